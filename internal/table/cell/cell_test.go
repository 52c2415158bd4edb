package cell

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestNegativesAsAccountantsWriteThem(t *testing.T) {
	for text, want := range map[string]float64{"(5.00)": -5, "5.00-": -5, "($1,234.50)": -1234.5, "$(7)": -7, "-$3": -3, "$-3": -3, "(2.5%)": -2.5, "1,000-": -1000} {
		got, ok := Number(text, '.')
		assert.True(t, ok, text)
		assert.Equal(t, want, got, text)
	}
	for _, text := range []string{"(-5)", "-5-", "(5", "5)", "5-6", "--5"} {
		assert.False(t, IsNumber(text), text)
	}
}

func TestFlagsAreCutButMagnitudesAndUnitsAreNot(t *testing.T) {
	for text, want := range map[string]string{
		"500 p": "500", "12.3e": "12.3", "4 bep": "4", "7*": "7", "1.2 (p)": "1.2", "3 [r]": "3", "85E": "85",
		"5k": "5k", "3 M": "3 M", "1.2 m": "1.2 m", "12 kg": "12 kg", "2B": "2B",
	} {
		got, _ := CutFlag(text)
		assert.Equal(t, want, got)
	}
}

func TestTimesAreReadAsTheirSpecificationsSayAndWrittenBack(t *testing.T) {
	for text, want := range map[string]string{
		"20240101T000000Z":               "2024-01-01T00:00:00Z",
		"20240101T0130+0100":             "2024-01-01T00:30:00Z",
		"20240101T103000.25":             "2024-01-01T10:30:00.25Z",
		"2024-01-01T07":                  "2024-01-01T07:00:00Z",
		"2024-W07-7":                     "2024-02-18T00:00:00Z",
		"2020W535":                       "2021-01-01T00:00:00Z",
		"2024-W07-7T06:30":               "2024-02-18T06:30:00Z",
		"2024-049":                       "2024-02-18T00:00:00Z",
		"2024-01-01 12:00:00 GMT+1":      "2024-01-01T11:00:00Z",
		"2024-01-01 12:00 UTC-03:30":     "2024-01-01T15:30:00Z",
		"2024-01-01 12:00:00 -03":        "2024-01-01T15:00:00Z",
		"Mon Jan  1 12:00:00 -04 2024":   "2024-01-01T16:00:00Z",
		"Mon Jan  1 12:00:00 GMT+1 2024": "2024-01-01T11:00:00Z",
		"49:30:00":                       "1970-01-03T01:30:00Z",
	} {
		fitting := Spellings(text)
		require.NotEmpty(t, fitting, text)
		got, _ := fitting[0].Parse(text)
		assert.Equal(t, want, got.UTC().Format(time.RFC3339Nano), text)
		assert.Equal(t, text, fitting[0].Format(got, 0))
	}
}

func TestTheHour24EndsADay(t *testing.T) {
	for _, text := range []string{"2024-02-29T24:00", "2024-02-29 24:00:00", "20240229T240000Z", "29.02.2024 24:00"} {
		require.NotEmpty(t, Spellings(text), text)
		got, _ := Spellings(text)[0].Parse(text)
		assert.Equal(t, "2024-03-01 00:00:00", got.Format(time.DateTime), text)
	}
	assert.Empty(t, Spellings("2024-02-29T24:01"))
}
