package job

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/foretrack/foretrack/internal/points"
	"github.com/foretrack/foretrack/internal/spec"
)

// A knob maps the positions from 0 to 1 to the values of one setting.
type knob struct {
	key       string
	words     []string // nil for a range of numbers
	low, high float64
	whole     bool
}

// parseKnob also returns the values that the predictor must accept.
func parseKnob(text string) (k knob, ends []string, err error) {
	key, values, _ := strings.Cut(text, "=")
	k.key = strings.TrimSpace(key)
	if words := strings.Split(values, "/"); len(words) > 1 {
		k.words = words
		return k, words, nil
	}
	from, to, _ := strings.Cut(values, ":")
	var errLow, errHigh error
	k.low, errLow = strconv.ParseFloat(from, 64)
	k.high, errHigh = strconv.ParseFloat(to, 64)
	if errLow != nil || errHigh != nil || !(k.low < k.high) || !points.Finite(k.high-k.low) {
		return k, nil, spec.Errorf("%q must be a rising range such as window=4:64, or choices such as mixing=shared/joint", text)
	}
	k.whole = !strings.ContainsAny(values, ".eE")
	return k, []string{from, to, k.value(0.37)}, nil // the last tells if the setting takes fractions
}

// geometric reports whether the range is so wide that ratios matter, not differences.
func (k knob) geometric() bool { return k.low > 0 && k.high >= 4*k.low }

func (k knob) value(position float64) string {
	if k.words != nil {
		return k.words[min(int(position*float64(len(k.words))), len(k.words)-1)]
	}
	v, scale := k.low+position*(k.high-k.low), k.high-k.low
	if k.geometric() {
		v = k.low * math.Pow(k.high/k.low, position)
		scale = v
	}
	decimals := 0
	if !k.whole { // more than three digits would only make the spec harder to read
		decimals = max(2-int(math.Floor(math.Log10(scale))), 0)
	}
	v, _ = strconv.ParseFloat(strconv.FormatFloat(v, 'f', decimals, 64), 64)
	return strconv.FormatFloat(min(max(v, k.low), k.high), 'f', -1, 64)
}

// position is the inverse of value. It is NaN for a value that the knob cannot reach.
func (k knob) position(value string) float64 {
	if i := slices.Index(k.words, value); i >= 0 {
		return (float64(i) + 0.5) / float64(len(k.words))
	}
	v, err := strconv.ParseFloat(value, 64)
	switch {
	case err != nil || k.words != nil || v < k.low || v > k.high:
		return math.NaN()
	case k.geometric():
		return math.Log(v/k.low) / math.Log(k.high/k.low)
	}
	return (v - k.low) / (k.high - k.low)
}

type knobs []knob

func (all knobs) turn(s spec.Spec, x []float64) spec.Spec {
	for j, k := range all {
		s = s.With(k.key, k.value(x[j]))
	}
	return s
}

// find returns the positions of a spec, or nil if it is out of reach.
func (all knobs) find(s spec.Spec) []float64 {
	x := make([]float64, len(all))
	for j, k := range all {
		value, _ := s.Get(k.key)
		if x[j] = k.position(value); math.IsNaN(x[j]) {
			return nil
		}
	}
	return x
}
