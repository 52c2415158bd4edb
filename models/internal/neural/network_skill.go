package neural

import (
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/foretrack/foretrack/internal/points"
	"github.com/foretrack/foretrack/models/internal/core"
	"github.com/foretrack/foretrack/uncertainty"
)

// A network whose squared held-out error is at most the first share of persistence's
// has learned the motion. From the second share on it has learned nothing but noise.
const fullSkill, noSkill = 0.6, 0.85

// trustBySkill moves a network's variances towards those of an autoregression of order
// 1, as far as the network is no better than persistence. Such a network sees a pull
// towards the mean in a random walk, and its own band would hardly widen.
func trustBySkill(steps []uncertainty.Forecast, past core.History, skill float64) {
	doubt := min((skill-fullSkill)/(noSkill-fullSkill), 1)
	for j := 0; j < past.Dim() && doubt > 0; j++ {
		step, spread := core.MeanSquareStep(past.Rows, j), stat.PopVariance(points.Column(past.Rows, j), nil)
		if step == 0 {
			continue
		}
		// The last term makes up for the bias of the estimate in a random walk.
		carry := math.Min(1-step/(2*spread)+6/float64(len(past.Rows)), 1)
		var variance float64
		for _, f := range steps {
			variance = step + carry*carry*variance
			core.SetVariance(f, j, (1-doubt)*f.Variance[j]+doubt*variance)
		}
	}
}
