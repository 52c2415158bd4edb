package neural

import (
	"github.com/foretrack/foretrack/internal/random"
	"github.com/foretrack/foretrack/models/internal/core"
)

// A layout says how the columns of a series become the samples of a network.
type layout struct {
	encoder
	window int
	group  int // columns in one sample: 1 if shared, all if joint
	// known holds the scaled inputs, if there are any. They begin with those of the first of the
	// rows that samples are cut from, and each is a further channel.
	known [][]float64
	width int // of a row of known
}

func (l layout) inputs() int { return l.group*l.channels() + l.width }

// fill encodes the columns from first on as one sample, and reports each
// column's base and scale.
func (l layout) fill(x []float32, rows [][]float64, first int, report func(i int, base, scale float64)) {
	for i := range l.group {
		base, scale := l.encode(x[i*l.channels():], l.inputs(), l.window, rows, first+i)
		report(i, base, scale)
	}
	// Each step has the inputs of the row after it, so the last has those of the row that is asked for.
	for step := 0; step < l.window && l.width > 0; step++ {
		at, t := x[(step+1)*l.inputs()-l.width:][:l.width], len(rows)-l.window+step+1
		clear(at)
		for i := 0; i < l.width && t >= 0; i++ {
			at[i] = scaled(l.known[t][i], 1, maxInput)
		}
	}
}

// withInputs returns the layout with the inputs of a history's rows and of some steps after them.
func (l layout) withInputs(scaler core.InputScaler, past core.History, steps int) layout {
	for row := past.First(); row < past.Count+steps && l.width > 0; row++ {
		l.known = append(l.known, scaler.Scale(past.Inputs.At(row)))
	}
	return l
}

// windows is a training set: each sample asks for one row, given those before it.
type windows struct {
	layout
	rows    [][]float64
	samples []sample
}

type sample struct{ row, column int32 }

func (w windows) Len() int { return len(w.samples) }

func (w windows) Load(i int, x, y []float32) {
	s := w.samples[i]
	w.fill(x, w.rows[:s.row], int(s.column), func(i int, base, scale float64) {
		y[i] = scaled(w.rows[s.row][int(s.column)+i]-base, scale, maxInput)
	})
}

// newest returns the set cut to its last n samples.
func (w windows) newest(n int) windows {
	w.samples = w.samples[max(len(w.samples)-n, 0):]
	return w
}

// split cuts the newest rows of a history into samples. Whether a sample is held
// out depends on its place in the whole series, so it stays so in every later fit.
func (l layout) split(past core.History, newest int, holdout float64) (train, held windows) {
	train, held = windows{layout: l, rows: past.Rows}, windows{layout: l, rows: past.Rows}
	n := len(past.Rows)
	var columns []int
	for j := 0; j < past.Dim(); j += l.group {
		if l.group > 1 || core.MeanSquareStep(past.Rows, j) > 0 { // a constant teaches nothing
			columns = append(columns, j)
		}
	}
	// A short history also trains on windows that it fills only in part.
	first := max(1+min(l.window, (past.Count-1)/3), n-newest)
	for t := first; t < n; t++ {
		for _, j := range columns {
			set := &train
			if draw := random.Nth(uint64(past.Count-n+t), j); float64(draw>>11) < holdout*(1<<53) {
				set = &held
			}
			set.samples = append(set.samples, sample{int32(t), int32(j)})
		}
	}
	if train.Len() == 0 {
		return held, train
	}
	return train, held
}
