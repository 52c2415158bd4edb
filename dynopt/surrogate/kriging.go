package surrogate

import (
	"context"
	"math"
	"slices"

	"github.com/foretrack/foretrack/internal/points"
	"github.com/foretrack/foretrack/internal/random"
	"github.com/foretrack/foretrack/internal/ranking"
)

// Kriging is a Gaussian process with a constant mean. One length for each axis
// and the nugget are fitted by maximum likelihood.
type Kriging struct {
	// Kernel says how the correlation falls with distance. It is KernelGauss by default.
	Kernel string `spec:"kernel" default:"gauss" range:"gauss|exp|spline" help:"how the correlation falls with distance"`
}

// The values of [Kriging.Kernel]. Each is a product over the axes, where t is the scaled distance along one.
const (
	KernelGauss  = "gauss"  // exp(-t²), for smooth functions
	KernelExp    = "exp"    // exp(-t), for rough functions
	KernelSpline = "spline" // a cubic spline that is zero from t = 1 on
)

const (
	// The likelihood is maximized again once the points have grown by this factor.
	// In between, a new point only adds a row to the Cholesky factor.
	retuneGrowth = 1.1
	// mostTuned bounds the points in the likelihood, whose cost is cubic.
	mostTuned = 400
	// Iterations without and with an earlier fit to start from.
	coldIterations, warmIterations = 30, 10

	leastScale, mostScale   = 1e-3, 300
	leastNugget, mostNugget = 1e-12, 1
)

type krigingModel struct {
	*interpolant
	settings Kriging
	tuned    int // points at the last maximization
}

// Fit implements [Regressor].
func (k Kriging) Fit(ctx context.Context, data Data) (Model, error) {
	if err := accept(&k, data); err != nil {
		return nil, err
	}
	m, ok := data.Last.(krigingModel)
	if !ok || m.settings != k || !m.leads(data.X) {
		m = krigingModel{settings: k}
	}
	if float64(len(data.X)) >= retuneGrowth*float64(m.tuned) {
		l := likelihood{correlations[k.Kernel], thin(data), nil}
		m.interpolant, m.tuned = &interpolant{basis: l.maximize(ctx, m.interpolant)}, len(data.X)
	}
	var err error
	if m.interpolant, err = m.fit(ctx, data); err != nil {
		return nil, err
	}
	return m, nil
}

// thin keeps at most mostTuned points.
func thin(data Data) Data {
	if len(data.X) <= mostTuned {
		return data
	}
	kept := random.New(data.Seed, "thin").Perm(len(data.X))[:mostTuned]
	return Data{X: points.Pick(data.X, kept), Y: points.Pick(data.Y, kept)}
}

// A likelihood is a function of the logarithms of the scales and, last, the nugget.
type likelihood struct {
	correlation
	data   Data
	latest *interpolant // of the latest call of loss
}

func (l *likelihood) basis(logs []float64) basis {
	values := make([]float64, len(logs))
	for j, v := range logs {
		values[j] = math.Exp(v)
	}
	return basis{l.kernel, values[:len(logs)-1], values[len(logs)-1]}
}

// maximize runs a local search from the best of several starts: the last fit, which may be
// nil, and a few with equal scales. Those let it leave a local maximum of an earlier, smaller data set.
func (l *likelihood) maximize(ctx context.Context, last *interpolant) basis {
	dim := len(l.data.X[0])
	logs := func(scale, nugget float64) []float64 {
		return append(slices.Repeat([]float64{math.Log(scale)}, dim), math.Log(nugget))
	}
	// The likelihood hardly depends on the nugget while that is tiny, so one start must assume noise.
	unit := 1 / math.Sqrt(float64(dim))
	starts := [][]float64{logs(0.3*unit, 1e-4), logs(1.5*unit, 1e-4), logs(6*unit, 1e-4), logs(2.5*unit, 0.03)}
	d := descent{
		lower: logs(leastScale, leastNugget), upper: logs(mostScale, mostNugget),
		iterations: coldIterations, firstStep: 1, tolerance: 0.05,
		value:    func(logs []float64) float64 { return l.loss(ctx, logs) },
		gradient: func([]float64) []float64 { return l.gradient() },
	}
	if last != nil {
		warm := append(slices.Clone(last.scales), last.nugget)
		for j, v := range warm {
			warm[j] = math.Log(v)
		}
		starts, d.iterations = append(starts, warm), warmIterations
	}
	losses := make([]float64, len(starts))
	for i, start := range starts {
		losses[i] = d.value(start)
	}
	return l.basis(d.from(starts[ranking.Best(losses)]))
}

// loss returns n·ln σ² + ln|K|: twice the negative log-likelihood at the best mean
// and variance, up to a constant. It is +Inf where that is undefined.
func (l *likelihood) loss(ctx context.Context, logs []float64) float64 {
	m, err := (&interpolant{basis: l.basis(logs)}).extend(ctx, l.data)
	if err != nil || !(m.variance > 0) {
		return math.Inf(1)
	}
	l.latest = m
	return m.process.ScaledDeviance(0)
}

// gradient returns that of the latest loss: the sum of (K⁻¹ - wwᵀ/σ²)·∂K.
func (l *likelihood) gradient() []float64 {
	m := l.latest
	dim, precision := len(m.scales), m.process.Factor.Invert(nil).Precision()
	gradient, row := make([]float64, dim+1), make([]float64, len(m.y))
	for i, x := range m.centers {
		m.kernel(row[:i], x, m.centers)
		for k, c := range row[:i] {
			if c > 0 {
				l.addSlopes(gradient, 2*c*(precision.At(i, k)-m.weights[i]*m.weights[k]/m.variance), x, m.centers[k])
			}
		}
		gradient[dim] += m.nugget * (precision.At(i, i) - m.weights[i]*m.weights[i]/m.variance)
	}
	return gradient
}
