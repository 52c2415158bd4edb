package main

import (
	"bytes"
	"fmt"
	"strings"
)

// neon returns the arm64 matrix tiles and their Go declarations. avo knows x86
// only, so they are written as text.
func neon() (assembly, source string) {
	var text, declared bytes.Buffer
	text.WriteString(notice + "\n#include \"textflag.h\"\n")
	strip := func(vectors int, heights ...int) string {
		var tiles []string
		for _, rows := range heights {
			name := fmt.Sprintf("tile%dx%dNEON", rows, vectors)
			fmt.Fprintf(&declared, "\nfunc %s(%s)\n", name, tileParams)
			neonTile{&text, rows, vectors}.emit(name)
			tiles = append(tiles, fmt.Sprintf("{%d, %s}", rows, name))
		}
		return fmt.Sprintf("{%d, []tile{%s}}", vectors, strings.Join(tiles, ", "))
	}
	tiling := fmt.Sprintf("\nvar tilesNEON = tiling{\nlanes: 4,\nstrips: []strip{\n%s,\n%s,\n%s,\n},\nwide: strip%s,\n}\n",
		strip(4, 4, 1), strip(2, 4, 1), strip(1, 4, 1), strip(8, 1))
	return text.String(), tiling + declared.String()
}

// A neonTile keeps its sums in V0 to V15, a row of b in V16 to V23, and the
// factors from a in V24 to V27.
type neonTile struct {
	out           *bytes.Buffer
	rows, vectors int
}

func (t neonTile) line(format string, args ...any) { fmt.Fprintf(t.out, "\t"+format+"\n", args...) }
func (t neonTile) label(name string)               { fmt.Fprintf(t.out, "\n%s:\n", name) }

// row loads or stores one row of vectors at ptr, and moves ptr on by step.
func (t neonTile) row(store bool, first int, ptr, step string) {
	t.line("MOVD %s, R16", ptr)
	for j := 0; j < t.vectors; j += 4 {
		var list []string
		for v := j; v < min(j+4, t.vectors); v++ {
			list = append(list, fmt.Sprintf("V%d.S4", first+v))
		}
		if vectors, at := "["+strings.Join(list, ", ")+"]", fmt.Sprintf("%d(R16)", 16*len(list)); store {
			t.line("VST1.P %s, %s", vectors, at)
		} else {
			t.line("VLD1.P %s, %s", at, vectors)
		}
	}
	t.line("ADD %s, %s", step, ptr)
}

func (t neonTile) emit(name string) {
	const count, k, c, cRow, start, startRow, a, aRow, aCol, b, bRow = "R0", "R1", "R3", "R4", "R5", "R6", "R7", "R8", "R9", "R10", "R11"
	const terms, right = "R12", "R13"
	left := func(i int) string { return fmt.Sprint("R", 19+i) }

	fmt.Fprintf(t.out, "\nTEXT ·%s(SB), NOSPLIT, $0-96\n", name)
	for i, param := range strings.Fields("count k tail c cRow start startRow a aRow aCol b bRow") {
		t.line("MOVD %s+%d(FP), R%d", param, 8*i, i)
	}
	for _, stride := range []string{cRow, startRow, aRow, aCol, bRow} {
		t.line("LSL $2, %s", stride)
	}

	t.label("tile")
	t.line("CBZ %s, zero", start)
	for i := range t.rows {
		t.row(false, i*t.vectors, start, startRow)
	}
	t.line("B multiply")
	t.label("zero")
	for v := range t.rows * t.vectors {
		t.line("VEOR V%[1]d.B16, V%[1]d.B16, V%[1]d.B16", v)
	}

	t.label("multiply")
	t.line("MOVD %s, %s", k, terms)
	t.line("MOVD %s, %s", b, right)
	for i := range t.rows {
		t.line("MOVD %s, %s", a, left(i))
		t.line("ADD %s, %s", aRow, a)
	}
	t.label("term")
	t.row(false, 16, right, bRow)
	for i := range t.rows {
		t.line("VLD1R (%s), [V%d.S4]", left(i), 24+i)
		t.line("ADD %s, %s", aCol, left(i))
		for j := range t.vectors {
			t.line("VFMLA V%d.S4, V%d.S4, V%d.S4", 16+j, 24+i, i*t.vectors+j)
		}
	}
	t.line("SUBS $1, %s", terms)
	t.line("BNE term")

	for i := range t.rows {
		t.row(true, i*t.vectors, c, cRow)
	}
	t.line("SUBS $1, %s", count)
	t.line("BNE tile")
	t.line("RET")
}
