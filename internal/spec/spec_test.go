package spec_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/foretrack/foretrack/internal/spec"
)

type settings struct {
	Preset string  `spec:"preset" default:"default" range:"default|published"`
	Size   int     `spec:"size" default:"3" published:"7" range:"1..9"`
	Rate   float64 `spec:"rate" default:"0.5" range:"0..1e30"`
	Fast   bool    `spec:"fast" default:"on"`
	Inner  string  `spec:"inner"`
}

var things = spec.Catalog[int, settings]{Noun: "thing", Kinds: []spec.Kind[int, settings]{
	spec.Define("box", "", func(s settings, _ int) (settings, error) { return s, nil }),
}}

func TestSettingsOverridePresetsAndDefaults(t *testing.T) {
	for text, want := range map[string]settings{
		"box":                                {"default", 3, 0.5, true, ""},
		" BOX : preset=published, fast=off ": {"published", 7, 0.5, false, ""},
		"box:size=2,preset=published":        {"published", 2, 0.5, true, ""},
		"box(inner=a(b=1,c=2)+d,rate=1e25)":  {"default", 3, 1e25, true, "a(b=1,c=2)+d"},
	} {
		got, err := things.New(text, 0)
		require.NoError(t, err)
		assert.Equal(t, want, got)
	}
}

func TestMistakesAreNamed(t *testing.T) {
	for text, want := range map[string]string{
		"bux":               `unknown thing "bux": did you mean "box"?`,
		"box:sise=1":        `did you mean "size"?`,
		"box:size=10":       `size is "10", but must be a whole number from 1 to 9`,
		"box:size=1.5":      "a whole number",
		"box:rate=NaN":      "from 0 to 1e30",
		"box:fast=2":        "on or off",
		"box:size":          "key=value",
		"box:size=1,size=2": "twice",
		"box:inner=a(":      "brackets",
	} {
		_, err := things.New(text, 0)
		var usage *spec.Error
		require.ErrorAs(t, err, &usage, text)
		assert.ErrorContains(t, err, want)
	}
}

func TestCompleteFillsZeroFields(t *testing.T) {
	s := settings{Preset: "published", Rate: 2}
	require.NoError(t, spec.Complete(&s))
	assert.Equal(t, settings{"published", 7, 2, true, ""}, s)
	assert.ErrorContains(t, spec.Complete(&settings{Size: -1}), "from 1 to 9")
}

// A spec that is written out in full must read back as itself, since files store it so.
func FuzzSpec(f *testing.F) {
	for _, seed := range []string{"box", "box:size=2,rate=1e22", "box(inner=a(b=1)+c)", "box:preset=published,fast=no", ":=,("} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		full, _, err := things.Resolve(text)
		if err != nil || len(text) > 4000 {
			return
		}
		again, _, err := things.Resolve(full.String())
		require.NoError(t, err)
		assert.Equal(t, full, again)
	})
}
