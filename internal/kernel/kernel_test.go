package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

func eachSet(t *testing.T, test func(t *testing.T)) {
	before := Active()
	defer func() { require.NoError(t, Use(before)) }()
	for _, name := range Supported() {
		require.NoError(t, Use(name))
		t.Run(name, test)
	}
}

// random returns a view at an odd address, with spare values around its rows.
func random(rng *rand.Rand, rows, cols int) Mat {
	stride, offset := cols+rng.IntN(3), rng.IntN(5)
	data := make([]float32, offset+rows*stride+20)
	for i := range data {
		data[i] = float32(2 * rng.NormFloat64())
	}
	return Mat{data[offset:], stride}
}

func clone(m Mat) Mat { return Mat{slices.Clone(m.Data), m.Stride} }

func requireClose(t *testing.T, want, got []float32, tolerance float64, context ...any) {
	t.Helper()
	for i := range want {
		w, g := float64(want[i]), float64(got[i])
		if w == g || math.IsNaN(w) && math.IsNaN(g) || math.Abs(w-g) <= tolerance*(1+math.Abs(w)) {
			continue
		}
		t.Fatalf("%v: element %d is %v, want %v", context, i, g, w)
	}
}

func TestMatMulMatchesFloat64Sums(t *testing.T) {
	eachSet(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(1, 2))
		for _, m := range []int{0, 1, 2, 3, 4, 5, 6, 7, 8, 15, 21} {
			for n := range 150 {
				k := rng.IntN(12)
				a, b, c := random(rng, m, k).Plain(), random(rng, k, n), random(rng, m, n)
				if rng.IntN(2) == 0 {
					a = random(rng, k, m).T()
				}
				start := []Mat{{}, Row(random(rng, 1, n).Data), c}[rng.IntN(3)]
				want := clone(c)
				for i := range m {
					for j := range n {
						var sum float64
						if start.Data != nil {
							sum = float64(start.Data[i*start.Stride+j])
						}
						for p := range k {
							sum += float64(a.Data[i*a.Row+p*a.Col]) * float64(b.Data[p*b.Stride+j])
						}
						want.Data[i*c.Stride+j] = float32(sum)
					}
				}
				MatMul(m, n, k, c, start, a, b)
				requireClose(t, want.Data, c.Data, 1e-5, m, n, k)
			}
		}
	})
}

func TestARowDoesNotDependOnItsBatch(t *testing.T) {
	eachSet(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(3, 4))
		const m, n, k = 13, 139, 31
		a, b := random(rng, m, k), random(rng, k, n)
		all, single := Rows(make([]float32, m*n), n), make([]float32, n)
		MatMul(m, n, k, all, Mat{}, a.Plain(), b)
		for i := range m {
			MatMul(1, n, k, Row(single), Mat{}, a.At(i, 0).Plain(), b)
			require.Equal(t, all.row(i, n), single)
		}
	})
}

func TestElementwiseMatchesItsTwin(t *testing.T) {
	routines := map[string]func(rows, cols int, v []Mat){
		"Copy":     func(r, c int, v []Mat) { Copy(r, c, v[0], v[1]) },
		"Relu":     func(r, c int, v []Mat) { Relu(r, c, v[0], v[1]) },
		"Tanh":     func(r, c int, v []Mat) { Tanh(r, c, v[0], v[1]) },
		"Exp":      func(r, c int, v []Mat) { Exp(r, c, v[0], v[1]) },
		"Add":      func(r, c int, v []Mat) { Add(r, c, v[0], v[1], v[2]) },
		"Mul":      func(r, c int, v []Mat) { Mul(r, c, v[1], v[1], Row(v[2].Data)) },
		"MulAdd":   func(r, c int, v []Mat) { MulAdd(r, c, Row(v[0].Data), v[1], v[2]) },
		"ReluMul":  func(r, c int, v []Mat) { ReluMul(r, c, v[0], v[1], v[2]) },
		"AddRelu":  func(r, c int, v []Mat) { AddRelu(r, c, v[0], v[1], v[2]) },
		"Gate":     func(_, c int, v []Mat) { Gate(v[0].Data[:c], v[2].Data, v[1].Data, 1.25) },
		"TanhGrad": func(r, c int, v []Mat) { TanhGrad(r, c, v[0], v[1], v[2]) },
		"Cell":     func(r, c int, v []Mat) { Cell(r, c, v[1], v[0], v[2], v[3]) },
		"CellGrad": func(r, c int, v []Mat) {
			Tanh(r, 4*c, v[0], v[0]) // activations lie within ±1
			CellGrad(r, c, v[0], v[2], v[1], v[3], v[4])
		},
		"GRU": func(r, c int, v []Mat) { GRU(r, c, v[1], v[0], v[0]) },
		"GRUGrad": func(r, c int, v []Mat) {
			Tanh(r, 4*c, v[0], v[0])
			GRUGrad(r, c, v[0], v[1], v[2])
		},
		"Adam": func(_, c int, v []Mat) {
			Mul(1, c, v[3], v[3], v[3])
			Adam(v[0].Data[:c], v[1].Data, v[2].Data, v[3].Data, 0.5, 0.9, 0.999, 0.01, 1e-8, 0.98)
		},
		"Transpose": func(r, c int, v []Mat) { Transpose(r, c, Rows(v[0].Data, r+1), v[1]) },
	}
	specials := []float32{float32(math.NaN()), float32(math.Inf(1)), float32(math.Inf(-1)), 0, 100, -100}
	eachSet(t, func(t *testing.T) {
		tested := active
		rng := rand.New(rand.NewPCG(5, 6))
		for name, run := range routines {
			for cols := range 70 {
				rows := []int{0, 1, 3, 8, 19}[cols%5]
				got, want := make([]Mat, 5), make([]Mat, 5)
				for i := range got {
					got[i] = random(rng, rows+1, 4*cols)
					if i == 1 {
						got[i].Data[rng.IntN(cols+1)] = specials[cols%len(specials)]
					}
					want[i] = clone(got[i])
				}
				active = goSet
				run(rows, cols, want)
				active = tested
				run(rows, cols, got)
				for i := range got {
					requireClose(t, want[i].Data, got[i].Data, 2e-5, name, rows, cols, i)
				}
			}
		}
	})
}

func TestTanhIsAccurate(t *testing.T) {
	eachSet(t, func(t *testing.T) {
		x, got := make([]float32, 4001), make([]float32, 4001)
		for i := range x {
			x[i] = float32(i-2000) / 100
		}
		Tanh(1, len(x), Row(got), Row(x))
		for i := range x {
			require.InDelta(t, math.Tanh(float64(x[i])), got[i], 3e-7)
		}
	})
}

func TestSumSquares(t *testing.T) {
	eachSet(t, func(t *testing.T) {
		a := make([]float32, 100)
		for i := range a {
			a[i] = float32(i + 1)
		}
		require.InDelta(t, 100*101*201/6, SumSquares(a, make([]float32, 32)), 0)
	})
}

func TestShortSlicesNeverReachAssembly(t *testing.T) {
	eachSet(t, func(t *testing.T) {
		full, short := Rows(make([]float32, 64), 8), Rows(make([]float32, 63), 8)
		require.Panics(t, func() { MatMul(8, 8, 8, short, Mat{}, full.Plain(), full) })
		require.Panics(t, func() { MatMul(8, 8, 8, full, Mat{}, short.Plain(), full) })
		require.Panics(t, func() { Add(8, 8, full, full, short) })
		require.Panics(t, func() { Transpose(8, 8, short, full) })
	})
}

func TestUseRefusesAnUnknownSet(t *testing.T) {
	require.ErrorContains(t, Use("sse"), "supported")
}
