package search

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/foretrack/foretrack/internal/ranking"
	"github.com/foretrack/foretrack/internal/spec"
)

const (
	trainingRanges  = " rate=0.0005:0.02 dropout=0:0.2 effort=8:64"
	recurrentRanges = "window=4:48 units=8:64" + trainingRanges
	linearRanges    = "max-order=1:64 memory=50:5000 ridge=on/off"
)

// usualRanges lists the settings that matter most, each with a range that holds its default.
var usualRanges = map[string]string{
	"tcn":        "window=4:64 filters=4:32 kernel=2:5" + trainingRanges,
	"rnn":        recurrentRanges,
	"lstm":       recurrentRanges,
	"ar":         linearRanges,
	"var":        linearRanges,
	"kalman":     "motion=any/position/velocity/acceleration",
	"pretrained": "finetune=off/on effort=1:16 rate=0.0001:0.005",
	"auto":       "memory=20:2000",
	"ensemble":   "memory=20:2000",
}

// chooseRanges returns the ranges to search, and checks that the predictor accepts them.
func (j *Tuning) chooseRanges() (all settingRanges, err error) {
	texts := j.Vary
	if texts == nil {
		texts = strings.Fields(usualRanges[j.given.Name])
	}
	for _, text := range texts {
		r, samples, err := parseSettingRange(text)
		if err != nil {
			return nil, err
		}
		if _, fixed := j.given.Get(r.key); fixed && j.Vary == nil {
			continue
		}
		if slices.ContainsFunc(all, func(other settingRange) bool { return other.key == r.key }) {
			return nil, spec.Errorf("%s is varied twice", r.key)
		}
		for _, sample := range samples {
			if _, err := j.predictor(j.given.With(r.key, sample).String()); err != nil {
				return nil, err
			}
		}
		all = append(all, r)
	}
	if all == nil {
		return nil, spec.Errorf("%s leaves nothing to tune: name a setting, as in --vary memory=50:500", j.Predictor)
	}
	return all, nil
}

// A settingRange maps the positions from 0 to 1 to the values of one setting.
type settingRange struct {
	key       string
	words     []string // nil for a range of numbers
	low, high float64
	whole     bool
}

// parseSettingRange also returns some values that the predictor must accept.
func parseSettingRange(text string) (r settingRange, samples []string, err error) {
	key, values, _ := strings.Cut(text, "=")
	r.key = strings.TrimSpace(key)
	if words := strings.Split(values, "/"); len(words) > 1 {
		r.words = words
		return r, words, nil
	}
	from, to, _ := strings.Cut(values, ":")
	var errLow, errHigh error
	r.low, errLow = strconv.ParseFloat(from, 64)
	r.high, errHigh = strconv.ParseFloat(to, 64)
	if errLow != nil || errHigh != nil || !(r.low < r.high) || !ranking.Finite(r.high-r.low) {
		return r, nil, spec.Errorf("%q must be a rising range such as window=4:64, or choices such as mixing=shared/joint", text)
	}
	r.whole = !strings.ContainsAny(values, ".eE")
	return r, []string{from, to, r.value(0.37)}, nil // the last one shows whether the setting takes fractions
}

// logarithmic reports whether the range is so wide that ratios matter, not differences.
func (r settingRange) logarithmic() bool { return r.low > 0 && r.high >= 4*r.low }

func (r settingRange) value(position float64) string {
	if r.words != nil {
		return r.words[min(int(position*float64(len(r.words))), len(r.words)-1)]
	}
	v, scale := r.low+position*(r.high-r.low), r.high-r.low
	if r.logarithmic() {
		v = r.low * math.Pow(r.high/r.low, position)
		scale = v
	}
	decimals := 0
	if !r.whole { // more than three digits would only make the spec harder to read
		decimals = max(2-int(math.Floor(math.Log10(scale))), 0)
	}
	v, _ = strconv.ParseFloat(strconv.FormatFloat(v, 'f', decimals, 64), 64)
	return strconv.FormatFloat(min(max(v, r.low), r.high), 'f', -1, 64)
}

// position is the inverse of value. It is NaN for a value outside the range.
func (r settingRange) position(value string) float64 {
	if i := slices.Index(r.words, value); i >= 0 {
		return (float64(i) + 0.5) / float64(len(r.words))
	}
	v, err := strconv.ParseFloat(value, 64)
	switch {
	case err != nil || r.words != nil || v < r.low || v > r.high:
		return math.NaN()
	case r.logarithmic():
		return math.Log(v/r.low) / math.Log(r.high/r.low)
	}
	return (v - r.low) / (r.high - r.low)
}

// settingRanges are the dimensions of the search.
type settingRanges []settingRange

// round moves each position to that of the value which it stands for.
func (all settingRanges) round(x []float64) {
	for j, r := range all {
		x[j] = r.position(r.value(x[j]))
	}
}

// apply returns the spec with the values at the positions x.
func (all settingRanges) apply(s spec.Spec, x []float64) spec.Spec {
	for j, r := range all {
		s = s.With(r.key, r.value(x[j]))
	}
	return s
}

// find returns the positions of a spec, or nil if it lies outside the ranges.
func (all settingRanges) find(s spec.Spec) []float64 {
	x := make([]float64, len(all))
	for j, r := range all {
		value, _ := s.Get(r.key)
		x[j] = r.position(value)
		if math.IsNaN(x[j]) {
			return nil
		}
	}
	return x
}
