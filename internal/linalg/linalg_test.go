package linalg

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmv"

	"github.com/foretrack/foretrack/internal/points"
	"github.com/foretrack/foretrack/internal/random"
)

// definite returns a positive definite matrix, and a copy for gonum.
func definite(rng random.Stream, n int) ([][]float64, *mat.SymDense) {
	matrix, dense := points.New(n, n), mat.NewSymDense(n, nil)
	for range 2*n + 2 {
		v := rng.Normals(n)
		AddOuter(matrix, 0.5, v)
		dense.SymRankOne(dense, 0.5, mat.NewVecDense(n, v))
	}
	return matrix, dense
}

func TestProductsAndFactorsAgreeWithGonum(t *testing.T) {
	rng := random.New(1, "")
	for n := 1; n <= 20; n++ {
		matrix, dense := definite(rng, n)
		v := rng.Normals(n)
		vector := mat.NewVecDense(n, v)
		var product, solved mat.VecDense
		product.MulVec(dense, vector)
		assert.InDeltaSlice(t, product.RawVector().Data, MulVec(matrix, v), 1e-11)
		assert.InDeltaSlice(t, product.RawVector().Data, Combine(matrix, v), 1e-11)
		assert.InDelta(t, mat.Inner(vector, dense, vector), QuadraticForm(matrix, v), 1e-10)

		var want mat.Cholesky
		var inverse mat.SymDense
		require.True(t, want.Factorize(dense))
		require.NoError(t, want.SolveVecTo(&solved, vector))
		require.NoError(t, want.InverseTo(&inverse))
		var grown Cholesky
		var inverted InverseFactor
		for i, row := range matrix {
			var ok bool
			grown, ok = grown.Grow(slices.Clone(row[:i+1]), 0)
			require.True(t, ok)
			inverted = grown.Invert(inverted)
		}
		for _, factor := range []Cholesky{grown, Factorize(matrix)} {
			assert.InDeltaSlice(t, solved.RawVector().Data, factor.Solve(slices.Clone(v)), 1e-11)
			assert.InDelta(t, want.LogDet(), factor.LogDet(), 1e-11)
			for i, row := range factor.Inverse() {
				assert.InDeltaSlice(t, mat.Row(nil, i, &inverse), row, 1e-11)
				assert.InDelta(t, inverse.At(i, i/2), inverted.Precision().At(i, i/2), 1e-11)
			}
		}
	}
}

func TestASingularMatrixIsRepairedOrReported(t *testing.T) {
	x := Factorize([][]float64{{1, 1}, {1, 1}}).Solve([]float64{2, 2})
	assert.InDelta(t, 2, floats.Sum(x), 1e-9)
	factor, ok := Cholesky{{1}}.Grow([]float64{1, 1}, 0.25)
	assert.False(t, ok)
	assert.Equal(t, Cholesky{{1}, {1, 0.5}}, factor)
}

func TestADeterminantMayLieBeyondTheRangeOfAFloat(t *testing.T) {
	for _, pivot := range []float64{1e-90, 1e90} {
		factor := Cholesky(slices.Repeat([][]float64{slices.Repeat([]float64{pivot}, 9)}, 9))
		assert.InEpsilon(t, 18*math.Log(pivot), factor.LogDet(), 1e-14)
	}
}

func TestAProcessIsAConditionalNormalDistribution(t *testing.T) {
	const n = 7
	rng := random.New(2, "")
	matrix, dense := definite(rng, n+1)
	y := rng.Normals(n)
	joint, _ := distmv.NewNormal(make([]float64, n+1), dense, nil)
	cases := []int{0, 1, 2, 3, 4, 5, 6}
	want, _ := joint.ConditionNormal(cases, y, nil)
	marginal, _ := joint.MarginalNormal(cases, nil)
	var variance mat.SymDense
	want.CovarianceMatrix(&variance)

	var added Process
	for i, row := range matrix[:n] {
		earlier := added.Fork()
		added.Add(slices.Clone(row[:i+1]), 0, y[i:i+1])
		earlier.Add(slices.Repeat([]float64{9}, i+1), 1, []float64{9})
	}
	for _, p := range []Process{added, Condition(Factorize(points.Clone(matrix)[:n]), slices.Clone(y))} {
		mean := make([]float64, 1)
		assert.InDelta(t, variance.At(0, 0), p.Predict(mean, slices.Clone(matrix[n][:n]), matrix[n][n]), 1e-12)
		assert.InDeltaSlice(t, want.Mean(nil), mean, 1e-12)
		assert.InDelta(t, mean[0], floats.Dot(p.Weights(0), matrix[n][:n]), 1e-12)
		assert.InDelta(t, -2*marginal.LogProb(y), p.Deviance()+n*math.Log(2*math.Pi), 1e-11)

		var scaled mat.SymDense
		scaled.ScaleSym(p.Misfit(0)/n, dense.SliceSym(0, n))
		best, _ := distmv.NewNormal(make([]float64, n), &scaled, nil)
		assert.InDelta(t, -2*best.LogProb(y), p.ScaledDeviance(0)+n+n*math.Log(2*math.Pi), 1e-11)
	}
}
