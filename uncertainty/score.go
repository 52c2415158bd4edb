package uncertainty

import "math"

// Scores summarize forecasts against what happened. All are NaN if Count is 0.
type Scores struct {
	// Count is the number of values that were scored.
	Count int
	// RMSE is the root mean square error.
	RMSE float64
	// MAE is the mean absolute error.
	MAE float64
	// CRPS is the mean continuous ranked probability score, in the unit of the data.
	CRPS float64
	// NLL is the mean negative log-likelihood of the normal distribution with the
	// forecast's mean and variance. It is NaN if a variance was 0.
	NLL float64
	// Coverage is the share of the values that lay inside their interval.
	Coverage float64
	// QuantileLoss is twice the mean pinball loss at the levels 0.1, 0.2, ..., 0.9.
	// For a point forecast it equals the MAE.
	QuantileLoss float64
}

// A Scorer accumulates Scores.
type Scorer struct {
	z   float64
	sum Scores
}

// NewScorer returns a Scorer that counts coverage at the given level, such as 0.9.
func NewScorer(level float64) (*Scorer, error) {
	z, err := halfWidth(level)
	if err != nil {
		return nil, err
	}
	return &Scorer{z: z}, nil
}

// Add scores one normal forecast. A variance of 0 makes it a point forecast.
func (s *Scorer) Add(mean, variance, actual float64) {
	s.AddForecast(Forecast{Mean: []float64{mean}, Variance: []float64{variance}}, 0, actual)
}

// AddForecast scores dimension j of a forecast that has passed [Forecast.Check].
// Its quantiles, if it has any, decide the coverage and the CRPS.
func (s *Scorer) AddForecast(f Forecast, j int, actual float64) {
	miss, variance := math.Abs(actual-f.Mean[j]), f.Variance[j]
	s.sum.Count++
	s.sum.RMSE += miss * miss
	s.sum.MAE += miss
	s.sum.CRPS += f.crps(j, actual)
	s.sum.QuantileLoss += f.quantileLoss(deciles, j, actual)
	if f.at(-s.z, j) <= actual && actual <= f.at(s.z, j) {
		s.sum.Coverage++
	}
	if variance == 0 {
		s.sum.NLL = math.NaN()
		return
	}
	z := miss / math.Sqrt(variance)
	s.sum.NLL += (math.Log(2*math.Pi*variance) + z*z) / 2
}

// A gridLevel is a level with its quantile of the standard normal distribution.
type gridLevel struct{ level, z float64 }

var (
	deciles = grid(9, 0.1, 0.1)
	// With these levels, the CRPS of a normal distribution is right to 0.3%.
	percentiles = grid(100, 0.005, 0.01)
)

func grid(n int, first, step float64) []gridLevel {
	levels := make([]gridLevel, n)
	for i := range levels {
		level := first + float64(i)*step
		levels[i] = gridLevel{level, normalQuantile(level)}
	}
	return levels
}

func (f Forecast) quantileLoss(levels []gridLevel, j int, actual float64) float64 {
	sum := 0.0
	for _, l := range levels {
		miss := actual - f.at(l.z, j)
		sum += max(l.level*miss, (l.level-1)*miss)
	}
	return 2 * sum / float64(len(levels))
}

// crps has a closed form for a normal forecast. For any other it is the quantile loss over all levels.
func (f Forecast) crps(j int, actual float64) float64 {
	if len(f.Levels) > 0 {
		return f.quantileLoss(percentiles, j, actual)
	}
	miss, sigma := math.Abs(actual-f.Mean[j]), math.Sqrt(f.Variance[j])
	if sigma == 0 {
		return miss
	}
	z := miss / sigma
	return miss*math.Erf(z/math.Sqrt2) + sigma*(math.Sqrt2*math.Exp(-z*z/2)-1)/math.SqrtPi
}

// Scores returns the means so far.
func (s *Scorer) Scores() Scores {
	n := float64(s.sum.Count)
	return Scores{s.sum.Count, math.Sqrt(s.sum.RMSE / n), s.sum.MAE / n, s.sum.CRPS / n, s.sum.NLL / n, s.sum.Coverage / n, s.sum.QuantileLoss / n}
}
