package trust

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/foretrack/foretrack/internal/linalg"
	"github.com/foretrack/foretrack/internal/points"
	"github.com/foretrack/foretrack/internal/random"
)

// randomHessian returns a positive definite matrix.
func randomHessian(rng random.Stream, dim int) [][]float64 {
	hessian := points.New(dim, dim)
	for range dim + 1 {
		linalg.AddOuter(hessian, 1, rng.Normals(dim))
	}
	return hessian
}

func TestAFitRecoversTheTaylorExpansion(t *testing.T) {
	hessian, gradient, center := [][]float64{{4, 1}, {1, 2}}, []float64{0.3, -0.2}, []float64{0.5, 0.5}
	rng := random.New(2, "")
	samples := []sample{{center, 7, 1, nil}}
	for range 14 {
		x := moved(center, 0.02, rng.Normals(2))
		offset := difference(x, center)
		samples = append(samples, sample{x, 7 + floats.Dot(gradient, offset) + linalg.QuadraticForm(hessian, offset)/2, 1, nil})
	}
	prior := newCurvature([][]float64{{3, 0}, {0, 3}})
	m := regression{samples: samples, center: center, value: 7, prior: prior, frame: prior.frame(0.01, 0.5)}.fit()
	assert.InDelta(t, 7, m.value, 1e-7)
	assert.InDeltaSlice(t, gradient, m.gradient, 1e-5)
	assert.InDeltaSlice(t, hessian[0], m.hessian[0], 1e-3)
	assert.InDeltaSlice(t, hessian[1], m.hessian[1], 1e-3)
}

// The value at 0.5 ± 0.1 differs by 0.04, so the slope is 0.2 with a variance of 0.02²/0.02.
// The belief gives a slope of 0 with the same variance, so the two meet halfway.
func TestTheBeliefIsWeighedAgainstNoisyValues(t *testing.T) {
	prior := newCurvature([][]float64{{2}})
	r := regression{
		samples: []sample{{[]float64{0.4}, -0.01, 1, nil}, {[]float64{0.6}, 0.03, 1, nil}},
		center:  []float64{0.5}, prior: prior, frame: prior.frame(0.02, 1e6), noise: 0.02,
	}
	assert.InDelta(t, 0.2, r.fit().gradient[0], 1e-5)
	r.belief = belief{r.center, []float64{0.02 / 4 / 1.5}}
	assert.InDelta(t, 0.1, r.fit().gradient[0], 1e-4)
}

func TestABoxStepMeetsTheOptimalityConditions(t *testing.T) {
	rng := random.New(3, "")
	for range 300 {
		dim := 1 + rng.IntN(8)
		hessian, gradient := randomHessian(rng, dim), rng.Normals(dim)
		center := moved(make([]float64, dim), 1, rng.Normals(dim))
		step, _ := newSubproblem(hessian, gradient, center, 1).boxStep(0)
		for j, x := range moved(center, 1, step) {
			require.InDelta(t, x, center[j]+step[j], 1e-12)
			slope := gradient[j] + floats.Dot(hessian[j], step)
			if x > 0 {
				require.Less(t, slope, 1e-8)
			}
			if x < 1 {
				require.Greater(t, slope, -1e-8)
			}
		}
	}
}

func TestATrustStepKeepsToTheRadiusAndBeatsTheSteepestDescent(t *testing.T) {
	rng := random.New(4, "")
	for range 300 {
		hessian, gradient, center := randomHessian(rng, 4), rng.Normals(4), []float64{0.5, 0.5, 0.5, 0.5}
		radius := math.Pow(10, rng.Between(-6, -0.5))
		value := func(s []float64) float64 { return floats.Dot(gradient, s) + linalg.QuadraticForm(hessian, s)/2 }
		step := newSubproblem(hessian, gradient, center, radius).trustStep()
		factor := min(radius/length(gradient), floats.Dot(gradient, gradient)/linalg.QuadraticForm(hessian, gradient))
		require.LessOrEqual(t, length(step), 1.1*radius)
		require.Less(t, value(step), 0.75*value(floats.ScaleTo(make([]float64, 4), -factor, gradient)))
	}
}

func TestTheMemoryMeetsTheLastSecantEquation(t *testing.T) {
	rng := random.New(5, "")
	hessian, m := randomHessian(rng, 3), memory{diagonal: []float64{1, 2, 3}}
	var step []float64
	for range 2 * mostSteps {
		step = rng.Normals(3)
		m.learnStep(step, linalg.MulVec(hessian, step))
	}
	direction := m.direction(linalg.MulVec(hessian, step), []bool{true, true, true}, 1)
	floats.Scale(-1, direction)
	assert.InDeltaSlice(t, step, direction, 1e-9)
	assert.Len(t, m.steps, mostSteps)
}

func TestNoiseIsTheSampleStandardDeviation(t *testing.T) {
	var n noise
	n.add(5, 5, 1)
	assert.Zero(t, n.deviation)
	n.add(4, 2, 1) // The values are 2, 4 and 9, with a variance of 13.
	n.add(9, 3, 2)
	assert.InDelta(t, math.Sqrt(13), n.deviation, 1e-12)
}

func TestOnlyForecastsThatPointTheRightWayAreBelieved(t *testing.T) {
	loss := func(offset []float64) float64 { return floats.Dot(offset, offset) }
	for forecast, start := range map[float64]float64{0.6: 0.6, 0.4: 0.5} {
		var m motion
		for range 5 {
			m.begin([]float64{0.5}, []float64{forecast}, []float64{0.01})
			m.learn([]float64{0.6}, nil, loss)
		}
		assert.Equal(t, []float64{start}, m.start)
		usual := m.begin([]float64{0.5}, []float64{forecast}, []float64{0.01})
		unsure := m.begin([]float64{0.5}, []float64{forecast}, []float64{0.1})
		assert.Equal(t, forecast == start, unsure > 2*usual)
	}
}

// The nearest point to (0.3, 0.1) with x + y ≤ 0.2 is (0.2, 0), where the multiplier is 0.1.
func TestAWallGivesTheProjectionAndItsMultiplier(t *testing.T) {
	p := newSubproblem([][]float64{{1, 0}, {0, 1}}, []float64{-0.3, -0.1}, []float64{0.5, 0.5}, 1)
	p.walls = []wall{{value: -0.2, slope: []float64{1, 1}}, {value: -1, slope: []float64{1, 0}}}
	step, multipliers := p.solve()
	assert.InDeltaSlice(t, []float64{0.2, 0}, step, 1e-8)
	assert.InDeltaSlice(t, []float64{0.1, 0}, multipliers, 1e-8)

	p.walls, p.radius = []wall{{value: 5, slope: []float64{0, 1}}}, 0.1
	step, multipliers = p.solve()
	assert.InDeltaSlice(t, []float64{0, -0.1}, step, 0.011)
	assert.Nil(t, multipliers)
}
