package serve

import (
	"encoding/json"
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/foretrack/foretrack"
	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/internal/wire"
)

// send makes a request of a job, and waits through heartbeats.
func send(t *testing.T, s *server, fields string) (reply, error) {
	next, err := s.handle(t.Context(), []byte(`{"name":"j",`+fields+`}`), new(request))
	if err == nil && next["points"] == nil && next["result"] == nil {
		return send(t, s, `"op":"answer"`)
	}
	return next, err
}

func TestAJobEqualsTheCallInGo(t *testing.T) {
	value := func(x []float64, period int) float64 { return x[0]*x[0] + float64(period)*x[1] }
	limits := func(x []float64, _ int) []float64 { return []float64{1 - x[0]} }
	want, err := foretrack.Track(t.Context(),
		foretrack.Problem{Func: value, Constraints: limits, Bounds: dynopt.Cube(2, -5, 5), Jobs: 3},
		foretrack.TrackSettings{Periods: 3, Evaluations: 20, Predictor: "kalman", Seed: 4})
	require.NoError(t, err)

	s := &server{jobs: map[string]*job{}}
	next, err := send(t, s, `"op":"track","lower":[-5,-5],"upper":[5,5],"evaluations":20,"predictor":"kalman","seed":4,"job":{"periods":3,"jobs":3,"report":true}`)
	for err == nil && next["result"] == nil {
		_, refusal := send(t, s, `"op":"answer","values":[]`)
		assert.ErrorContains(t, refusal, "got 0 values")
		var values, constraints []any
		for _, x := range next["points"].([][]float64) {
			values, constraints = append(values, value(x, next["period"].(int))), append(constraints, limits(x, 0))
		}
		text, _ := json.Marshal(map[string]any{"values": values, "constraints": constraints})
		next, err = send(t, s, fmt.Sprintf(`"op":"answer",%s`, text[1:len(text)-1]))
	}
	require.NoError(t, err)
	result := next["result"].(reply)
	assert.Equal(t, wire.Categories(nil).Point(want.Best().X), result["periods"].([]periodJSON)[2].X)
	assert.Contains(t, result["report"], "<!DOCTYPE html>")
}

func TestAStoppedJobReportsWhatItHas(t *testing.T) {
	s := &server{jobs: map[string]*job{}}
	_, err := send(t, s, `"op":"minimize"`)
	assert.ErrorContains(t, err, "needs lower and upper")
	for _, fields := range []string{`"op":"minimize","lower":[0],"upper":[9],"start":[4]`, `"op":"answer","values":[7]`} {
		_, err := send(t, s, fields)
		require.NoError(t, err)
	}
	last, err := send(t, s, `"op":"stop"`)
	require.NoError(t, err)
	assert.Equal(t, []any{wire.Number(4)}, last["result"].(reply)["x"])
	assert.Nil(t, last["failure"])
	_, err = send(t, s, `"op":"answer"`)
	assert.ErrorContains(t, err, "no job has the name")
}
