package multiswarm

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/foretrack/foretrack/dynopt"
)

// onLine returns an optimizer on 0:100 with the given swarms, the best first.
func onLine(t *testing.T, period int, swarms ...*swarm) *Optimizer {
	o, err := NewAmQSO(dynopt.Cube(1, 0, 100), AmQSOConfig{Exclusion: 0.1})
	require.NoError(t, err)
	o.period, o.swarms = period, swarms
	return o
}

// tracker returns a swarm at x, which has seen its peak at the given places from a period on.
func tracker(x float64, from int, places ...float64) *swarm {
	s := &swarm{best: []float64{x}, tracks: true, moved: true, history: history{shift: 1}}
	for i, place := range places {
		s.path = append(s.path, Sighting{Period: from + i, Solution: dynopt.Solution{X: []float64{place}}})
	}
	return s
}

func TestTheExclusionRadiusByHand(t *testing.T) {
	o, err := NewMQSO(dynopt.Cube(5, -50, 50), MQSOConfig{Swarms: 32})
	require.NoError(t, err)
	assert.InDelta(t, 0.5*100/2, o.radius(), 1e-12)
}

func TestAHistorySurvivesExclusion(t *testing.T) {
	for name, c := range map[string]struct {
		better, worse *swarm
		first         float64 // place of the path that must stay
	}{
		"the older one of the worse swarm":  {tracker(50, 2, 49), tracker(51, 0, 47, 48, 49), 47},
		"the older one of the better swarm": {tracker(50, 0, 47, 48, 49), tracker(51, 2, 49), 47},
		"the only one":                      {tracker(50, 0), tracker(51, 2, 49), 49},
		"not one of a covered peak":         {tracker(50, 0, 10, 11, 12), tracker(51, 2, 49), 49},
	} {
		o := onLine(t, 3, c.better, c.worse, tracker(90, 0))
		o.exclude(remove)
		require.Len(t, o.swarms, 2, name)
		assert.Same(t, c.better, o.swarms[0], name)
		assert.Equal(t, c.first, o.Peaks()[0].Path[0].X[0], name)
	}
}

func TestASwarmThatChangesItsPeakStartsANewHistory(t *testing.T) {
	o := onLine(t, 4, tracker(14, 0, 10, 11, 12, 13), tracker(70, 0, 30, 31, 32, 33))
	assert.Len(t, o.pathNow(o.swarms[0]), 5)
	assert.Len(t, o.pathNow(o.swarms[1]), 1)
}

func TestShiftsByHand(t *testing.T) {
	o := onLine(t, 4, tracker(0, 0, 10, 12, 9, 29), tracker(0, 0, 50, 50, 50, 50), tracker(0, 2, 80, 81))
	o.learnShifts()
	assert.Equal(t, 3.0, o.swarms[0].shift)
	assert.Equal(t, leastShift, o.swarms[1].shift)
	assert.Equal(t, 1.0, o.swarms[2].shift) // the median of 0, 0, 0, 1, 2, 3 and 20
}

func TestARequestBridgesGaps(t *testing.T) {
	s := tracker(0, 0, 10, 11, 17, 20)
	s.path[2].Period, s.path[3].Period = 3, 4
	r := onLine(t, 5, s).request(0, s.path)
	assert.Equal(t, 2, r.ahead)
	require.Len(t, r.rows, 4) // five periods are cut to the next length
	for i, want := range []float64{11, 14, 17, 20} {
		assert.InDelta(t, want, r.rows[i][0], 1e-12)
	}
}

func TestTheScoutOnAnUnknownPeakIsChosen(t *testing.T) {
	o := onLine(t, 0, tracker(10, 0))
	// The known cone has the slope 2. The third scout is not the best, but should be at 160.
	assert.Equal(t, 2, o.surprise([][]float64{{15}, {40}, {90}, {95}}, []float64{10, 60, 70, math.Inf(1)}))
}
