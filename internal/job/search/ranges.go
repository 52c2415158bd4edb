package search

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/foretrack/foretrack/dynopt"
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
		if _, fixed := j.given.Get(r.Name); fixed && j.Vary == nil {
			continue
		}
		if slices.ContainsFunc(all, func(other settingRange) bool { return other.Name == r.Name }) {
			return nil, spec.Errorf("%s is varied twice", r.Name)
		}
		for _, sample := range samples {
			if _, err := j.predictor(j.given.With(r.Name, sample).String()); err != nil {
				return nil, err
			}
		}
		all = append(all, r)
	}
	if all == nil {
		return nil, spec.Errorf("%s leaves nothing to tune: name a setting, as in --vary memory=50:500", j.Predictor)
	}
	return all, all.space().Check()
}

// A settingRange is a variable of the search, whose name is the key of a setting.
type settingRange struct {
	dynopt.Variable
	whole bool // A logarithmic variable may be that too.
}

// parseSettingRange also returns some values that the predictor must accept.
func parseSettingRange(text string) (r settingRange, samples []string, err error) {
	key, values, _ := strings.Cut(text, "=")
	key = strings.TrimSpace(key)
	if words := strings.Split(values, "/"); len(words) > 1 {
		return settingRange{Variable: dynopt.Category(key, words...)}, words, nil
	}
	from, to, _ := strings.Cut(values, ":")
	low, errLow := strconv.ParseFloat(from, 64)
	high, errHigh := strconv.ParseFloat(to, 64)
	if errLow != nil || errHigh != nil || !(low < high) || !ranking.Finite(high-low) {
		return r, nil, spec.Errorf("%q must be a rising range such as window=4:64, or choices such as mixing=shared/joint", text)
	}
	r = settingRange{dynopt.Variable{Name: key, Lower: low, Upper: high}, !strings.ContainsAny(values, ".eE")}
	if low > 0 && high >= 4*low { // In so wide a range ratios matter, not differences.
		r.Kind = dynopt.Logarithmic
	}
	return r, []string{from, to, r.format(low + 0.37*(high-low))}, nil // the last one shows whether the setting takes fractions
}

// format returns the setting's value for that of the variable.
func (r settingRange) format(v float64) string {
	if words := r.Kind.Categories(); words != nil {
		return words[int(v)]
	}
	scale, decimals := r.Upper-r.Lower, 0
	if r.Kind == dynopt.Logarithmic {
		scale = v
	}
	if !r.whole { // more than three digits would only make the spec harder to read
		decimals = max(2-int(math.Floor(math.Log10(scale))), 0)
	}
	v, _ = strconv.ParseFloat(strconv.FormatFloat(v, 'f', decimals, 64), 64)
	return strconv.FormatFloat(min(max(v, r.Lower), r.Upper), 'f', -1, 64)
}

// parse is the inverse of format. It returns a number outside the range for a text that is no value.
func (r settingRange) parse(text string) float64 {
	if words := r.Kind.Categories(); words != nil {
		return float64(slices.Index(words, text))
	}
	v, err := strconv.ParseFloat(text, 64)
	if err != nil {
		return math.NaN()
	}
	return v
}

// settingRanges are the dimensions of the search. Their methods take and return points on the search scale.
type settingRanges []settingRange

func (all settingRanges) space() (space dynopt.Space) {
	for _, r := range all {
		space = append(space, r.Variable)
	}
	return space
}

// round moves a point to that of the values which it stands for.
func (all settingRanges) round(x []float64) { copy(x, all.find(all.apply(spec.Spec{}, x))) }

// apply returns the spec with the values at a point.
func (all settingRanges) apply(s spec.Spec, x []float64) spec.Spec {
	for j, v := range all.space().Decode(x) {
		s = s.With(all[j].Name, all[j].format(v))
	}
	return s
}

// find returns the point of a spec, or nil if it lies outside the ranges.
func (all settingRanges) find(s spec.Spec) []float64 {
	values := make([]float64, len(all))
	for j, r := range all {
		text, _ := s.Get(r.Name)
		values[j] = r.parse(text)
	}
	x, _ := all.space().Encode(values)
	return x
}
