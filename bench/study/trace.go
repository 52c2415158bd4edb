package study

import (
	"math"
	"slices"

	"github.com/foretrack/foretrack/bench/metric"
	"github.com/foretrack/foretrack/internal/wire"
)

// maxTrace limits the entries of a trace, and so the size of a run's file.
const maxTrace = 2000

// A Trace follows some measures of a run over its periods, or over the rows of its series.
type Trace struct {
	// Values holds the offline error of a tracking run, the fitness of a robust one, or the losses
	// of a backtest, by the measure's name. Under "rmse" are the squared errors. Entries start at
	// the first period or row, and are NaN where it was not scored.
	Values map[string][]float64
	// Stride is the number of periods or rows that an entry is the mean of. It is 1 for up to 2,000.
	Stride int
	// Series is a digest of a backtest's series. It tells which runs forecast the same one.
	Series string
	// BySeries is set for the backtest of a panel, whose entries are its series and not its rows.
	BySeries bool
}

func undefined(n int) []float64 { return slices.Repeat([]float64{math.NaN()}, n) }

// newTrace takes values of equal length, with one for each period or row.
func newTrace(values map[string][]float64) *Trace {
	t := &Trace{Values: map[string][]float64{}}
	for name, all := range values {
		t.Stride = (len(all)-1)/maxTrace + 1
		for chunk := range slices.Chunk(all, t.Stride) {
			t.Values[name] = append(t.Values[name], metric.AverageFitness(chunk)) // the mean of the finite values
		}
	}
	return t
}

type traceFile struct {
	Values   map[string][]wire.Number `json:"values"`
	Stride   int                      `json:"stride"`
	Series   string                   `json:"series,omitempty"`
	BySeries bool                     `json:"by_series,omitempty"`
}

func (t *Trace) file() *traceFile {
	if t == nil {
		return nil
	}
	return &traceFile{convertAll[wire.Number](t.Values), t.Stride, t.Series, t.BySeries}
}

func (f *traceFile) trace() *Trace {
	if f == nil {
		return nil
	}
	return &Trace{convertAll[float64](f.Values), f.Stride, f.Series, f.BySeries}
}

func convertAll[To, From ~float64](values map[string][]From) map[string][]To {
	converted := map[string][]To{}
	for name, v := range values {
		converted[name] = wire.Convert[To](v)
	}
	return converted
}
