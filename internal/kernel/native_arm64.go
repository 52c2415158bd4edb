//go:build !purego

package kernel

// Every arm64 processor has NEON. Only the matrix product uses it.
func nativeSets() []*set {
	return []*set{{name: "neon", tiles: &tilesNEON, elementwise: goElementwise}}
}
