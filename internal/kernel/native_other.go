//go:build purego || !amd64

package kernel

func nativeSets() []*set { return nil }
