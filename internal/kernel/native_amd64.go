//go:build !purego

package kernel

import "golang.org/x/sys/cpu"

func nativeSets() []*set {
	var sets []*set
	if !cpu.X86.HasAVX2 || !cpu.X86.HasFMA {
		return nil
	}
	if cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ && cpu.X86.HasBMI2 {
		sets = append(sets, &setAVX512)
	}
	return append(sets, &setAVX2)
}
