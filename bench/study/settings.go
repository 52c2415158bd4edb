package study

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/foretrack/foretrack/catalog"
)

// settings hold the values of a run as the file wrote them. They have been checked.
type settings map[string]string

// counts are the keys whose values are numbers.
var counts = []string{"periods", "generations", "evaluations", "skip", "rows", "start", "horizon", "stride", "windows", "refit", "design", "steps", "threshold"}

func checkCount(key, text string) error {
	if key == "threshold" {
		if v, err := strconv.ParseFloat(text, 64); err != nil || !(math.Abs(v) < math.MaxFloat64) {
			return fmt.Errorf("threshold is %q, but must be a number", text)
		}
		return nil
	}
	least := int64(1)
	if key == "skip" || key == "refit" {
		least = 0
	}
	n, err := strconv.ParseInt(text, 10, 32)
	if errors.Is(err, strconv.ErrRange) && n > 0 {
		return fmt.Errorf("%s is %s, which is too large", key, text)
	}
	if err != nil || n < least {
		return fmt.Errorf("%s is %q, but must be a whole number of at least %d", key, text, least)
	}
	return nil
}

// count returns 0 for a key that is not set.
func (s settings) count(key string) int {
	n, _ := strconv.Atoi(s[key])
	return n
}

func (s settings) files() (keys []string) {
	if s["data"] != "" {
		keys = append(keys, "data")
	}
	if text := s["predictor"]; text != "" && text != catalog.None && catalog.IsModelFile(text) {
		keys = append(keys, "predictor")
	}
	return keys
}

// in returns a copy whose files are found from the working directory.
func (s settings) in(folder string) settings {
	s = maps.Clone(s)
	for _, key := range s.files() {
		if !filepath.IsAbs(s[key]) {
			s[key] = folder + string(filepath.Separator) + s[key]
		}
	}
	return s
}

// digestSuffix follows the key of a file, to give the key of its contents' digest.
const digestSuffix = "-sha256"

// digested returns the keys that named a file when the study was read.
func (s settings) digested() []string {
	return slices.DeleteFunc([]string{"data", "predictor"}, func(key string) bool { return s[key+digestSuffix] == "" })
}

// addDigests makes the files' contents part of the settings, so that a changed file is run anew.
func (s settings) addDigests(folder string) error {
	for _, key := range s.files() {
		f, err := os.Open(s.in(folder)[key])
		if err != nil {
			return err
		}
		digest := sha256.New()
		_, err = io.Copy(digest, f)
		f.Close()
		if err != nil {
			return err
		}
		s[key+digestSuffix] = fmt.Sprintf("%.8x", digest.Sum(nil))
	}
	return nil
}
