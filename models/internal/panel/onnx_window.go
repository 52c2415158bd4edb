package panel

import (
	"math"

	"github.com/foretrack/foretrack/internal/onnx"
)

// A windowGraph is an encoder in ONNX's operators. Each method mirrors the encoder's method of the same name.
type windowGraph struct {
	Layout
	center, spread, count, flat *onnx.Value   // [batch, 1]
	first                       *onnx.Value   // the index of the first known row, as [batch, 1]
	known, scaled, adjusted     *onnx.Value   // [batch, window]
	inputs                      []*onnx.Value // each [batch, window]
}

// newWindowGraph scales a history. Many runtimes have no float64, so it first subtracts the
// largest value, which keeps the sums accurate for a series that is far from zero.
func newWindowGraph(l Layout, history *onnx.Value) *windowGraph {
	w := &windowGraph{Layout: l}
	values, top, known := belowTop(history)
	w.known, w.count = known, known.Sum(1)
	w.first = onnx.Op("ArgMax", known).With("axis", 1)
	mean := values.Sum(1).Div(w.count)
	recent := func(v *onnx.Value) *onnx.Value { return v.Slice(1, l.Window-l.recent(), l.Window).Sum(1) }
	count := recent(known)
	center := where(positive(count), recent(values).Div(count), mean)
	spread := onnx.Op("Abs", values.Sub(mean)).Mul(known).Sum(1).Div(w.count)
	w.flat = onnx.Op("Equal", spread, zero())
	w.center, w.spread = top.Add(center), where(w.flat, onnx.Float(1), spread)
	w.scaled = values.Sub(center).Div(w.spread).Mul(known)
	w.adjusted = w.scaled
	return w
}

// belowTop returns the values of each row less the largest of them, that largest, and 1 where a value
// is not NaN. The first and the last are 0 elsewhere.
func belowTop(rows *onnx.Value) (values, top, known *onnx.Value) {
	missing := onnx.Op("IsNaN", rows)
	top = onnx.Op("ReduceMax", where(missing, onnx.Float(-math.MaxFloat32), rows)).WithList("axes", 1)
	return where(missing, zero(), rows.Sub(top)), top, onnx.Op("Not", missing).Cast(onnx.Float32)
}

// encode returns the samples, as [batch, 1, size].
func (w *windowGraph) encode(inputs *onnx.Value) *onnx.Value {
	var further []*onnx.Value
	for k := range w.Inputs {
		further = append(further, w.removeInput(inputs.Slice(2, k, k+1).PerSample(w.Window+w.Horizon))...)
	}
	for _, season := range w.Seasons {
		further = append(further, w.removeSeason(season)...)
	}
	_, rawNoise := w.changes(w.scaled)
	drift, noise := w.changes(w.adjusted)
	level := onnx.Op("Asinh", w.center.Div(w.spread)).Div(onnx.Float(3))
	parts := []*onnx.Value{w.patch(level, noise.Div(onnx.Float(2)), rawNoise.Div(onnx.Float(2))), w.scaled, w.covariates(drift, noise)}
	return onnx.Concat(1, append(parts, further...)...).PerSample(1, newEncoder(w.Layout).size)
}

func (w *windowGraph) removeInput(rows *onnx.Value) (covariates []*onnx.Value) {
	values, _, known := belowTop(rows)
	count := atLeastOne(known.Sum(1))
	values = values.Sub(values.Sum(1).Div(count)).Mul(known)
	u := ratio(values, onnx.Op("Sqrt", values.Mul(values).Sum(1).Div(count)))
	past, ahead := u.Slice(1, 0, w.Window), u.Slice(1, w.Window, w.Window+w.Horizon)
	change := w.steps(past)
	slope := change.Mul(w.steps(w.adjusted)).Sum(1).Div(change.Mul(change).Sum(1).Add(onnx.Float(1)))
	w.adjusted = w.adjusted.Sub(slope.Mul(past).Mul(w.known))
	w.inputs = append(w.inputs, past)
	return []*onnx.Value{slope.Mul(ahead), ahead}
}

func (w *windowGraph) removeSeason(season int) (covariates []*onnx.Value) {
	centered := indexes(w.Window, func(t int) int { return t - season/2 })
	from := onnx.Op("Min", onnx.Op("Max", centered, w.first), onnx.Ints(w.Window-season))
	cycleSums := func(v *onnx.Value) *onnx.Value {
		sums := padded(v.RunningSum(1), 1)
		at := func(columns *onnx.Value) *onnx.Value { return onnx.Op("GatherElements", sums, columns).With("axis", 1) }
		return at(from.Add(onnx.Ints(season))).Sub(at(from))
	}
	trend := cycleSums(w.adjusted).Div(atLeastOne(cycleSums(w.known)))
	cycles := (w.Window + season - 1) / season
	before := cycles*season - w.Window
	phaseSums := func(v *onnx.Value) *onnx.Value {
		return padded(v, before).PerSample(cycles, season).Sum(1).PerSample(season)
	}
	weights := w.known.Mul(vector(w.Window, func(t int) float64 { return math.Pow(cycleWeight, float64((w.Window-1-t)/season)) }))
	own := w.adjusted.Sub(trend).Mul(weights)
	sums, totals := phaseSums(own), phaseSums(weights)
	covariates = []*onnx.Value{
		pick(sums.Div(totals.Add(onnx.Float(leastWeight))), w.Horizon, func(h int) int { return h % season }),
		pick(w.adjusted, w.Horizon, func(h int) int { return w.Window - season + h%season }),
	}
	phase := func(t int) int { return (t + before) % season }
	others := pick(totals, w.Window, phase).Sub(weights).Add(onnx.Float(leastWeight))
	w.adjusted = w.adjusted.Sub(pick(sums, w.Window, phase).Sub(own).Div(others).Mul(w.known))
	return covariates
}

// neighbours returns 1 for each row that is known together with the one before it.
func (w *windowGraph) neighbours() *onnx.Value { return w.known.Mul(w.previous(w.known)) }

func (w *windowGraph) previous(v *onnx.Value) *onnx.Value { return padded(v, 1).Slice(1, 0, w.Window) }

// steps returns the changes between known neighbours, and 0 for the other rows.
func (w *windowGraph) steps(v *onnx.Value) *onnx.Value {
	return v.Sub(w.previous(v)).Mul(w.neighbours())
}

func (w *windowGraph) changes(values *onnx.Value) (drift, noise *onnx.Value) {
	change, count := w.steps(values), atLeastOne(w.neighbours().Sum(1))
	return change.Sum(1).Div(count), onnx.Op("Log", onnx.Op("Abs", change).Sum(1).Div(count).Add(onnx.Float(leastNoise)))
}

func (w *windowGraph) covariates(drift, noise *onnx.Value) *onnx.Value {
	all := func(v *onnx.Value) *onnx.Value { return onnx.Op("Expand", v, onnx.Ints(1, w.Horizon)) }
	step := vector(w.Horizon, func(h int) float64 { return float64(h + 1) })
	one := w.count.Div(w.count) // with the batch's shape
	return onnx.Concat(1, all(one), one.Mul(step.Div(onnx.Float(float32(w.Horizon)))), all(noise), drift.Mul(step),
		all(w.adjusted.Slice(1, w.Window-1, w.Window)), all(w.adjusted.Sum(1).Div(w.count)), one.Mul(onnx.Op("Log", step)))
}

func (w *windowGraph) patch(level, noise, rawNoise *onnx.Value) *onnx.Value {
	patches := w.Window / w.Patch
	rows := []*onnx.Value{w.scaled}
	if w.rowChannels() > 1 {
		rows = append(rows, w.adjusted)
	}
	var channels []*onnx.Value
	for _, row := range append(rows, w.inputs...) {
		channels = append(channels, row.PerSample(patches, w.Patch))
	}
	share := w.known.PerSample(patches, w.Patch).Sum(2).Div(onnx.Float(float32(w.Patch)))
	extras := onnx.Op("Expand", onnx.Concat(1, level, noise, rawNoise).PerSample(1, patchExtras-1), onnx.Ints(1, patches, 1))
	return onnx.Concat(2, append(channels, share, extras)...).PerSample(patches * w.Config().Inputs)
}

func zero() *onnx.Value                      { return onnx.Float(0) }
func positive(v *onnx.Value) *onnx.Value     { return onnx.Op("Greater", v, zero()) }
func atLeastOne(v *onnx.Value) *onnx.Value   { return onnx.Op("Max", v, onnx.Float(1)) }
func where(is, a, b *onnx.Value) *onnx.Value { return onnx.Op("Where", is, a, b) }

// ratio returns a/b, or 0 unless b is positive.
func ratio(a, b *onnx.Value) *onnx.Value { return where(positive(b), a.Div(b), zero()) }

// padded puts n zeros before each row.
func padded(v *onnx.Value, n int) *onnx.Value { return onnx.Op("Pad", v, onnx.Ints(0, n, 0, 0)) }

// vector returns a constant with the elements at(0) to at(n-1).
func vector(n int, at func(int) float64) *onnx.Value {
	values := make([]float32, n)
	for i := range values {
		values[i] = float32(at(i))
	}
	return onnx.Floats(values, n)
}

// indexes is vector for whole numbers.
func indexes(n int, at func(int) int) *onnx.Value {
	values := make([]int, n)
	for i := range values {
		values[i] = at(i)
	}
	return onnx.Ints(values...)
}

// pick returns the columns at(0) to at(n-1) of v.
func pick(v *onnx.Value, n int, at func(int) int) *onnx.Value {
	return onnx.Op("Gather", v, indexes(n, at)).With("axis", 1)
}
