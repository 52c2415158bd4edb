//go:build purego || !(amd64 || arm64)

package kernel

func nativeSets() []*set { return nil }
