// Package inspect describes a stored model or checkpoint. It reads only the metadata,
// so it needs neither the user's backbone nor the problem.
package inspect

import (
	"encoding/json"
	"fmt"

	"github.com/foretrack/foretrack/internal/job/operate"
	"github.com/foretrack/foretrack/internal/store"
)

// maxDepth limits how far files within files are followed.
const maxDepth = 4

// File returns what a file says about itself, and what the files inside it say.
func File(path string) (map[string]any, error) {
	data, err := store.ReadFile(path)
	if err != nil {
		return nil, err
	}
	facts := map[string]any{"bytes": len(data)}
	if err := read(facts, data, 0); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return facts, nil
}

func read(facts map[string]any, data []byte, depth int) error {
	format, version, err := store.Format(data)
	if err != nil || depth > maxDepth {
		return err
	}
	err = store.Decode(format, data, func(a *store.Archive) { reader{a, facts, depth}.describe(format) })
	facts["format"], facts["version"] = format, version
	return err
}

// A reader adds the facts of one archive.
type reader struct {
	*store.Archive
	facts map[string]any
	depth int
}

func (r reader) describe(format string) {
	switch format {
	case "model":
		r.facts["predictor"] = r.text("spec")
		r.facts["dim"] = r.count("state.dim")
		r.facts["rows"] = r.count("state.rows")
		r.facts["weights"] = r.weights()
		r.facts["columns"] = r.columns()
	case store.Network:
		r.facts["predictor"] = r.text("spec")
		r.facts["window"] = r.count("window")
		r.facts["horizon"] = r.count("horizon")
		r.facts["weights"] = r.weights()
	case "training":
		r.facts["predictor"] = r.text("backbone")
		r.facts["steps_done"] = r.count("step")
	case "optimizer":
		r.facts["optimizer"] = r.text("optimizer")
	case "tracker":
		r.inner("optimizer")
		r.inner("predictor")
		r.facts["settings"] = r.text("settings")
		r.facts["period"] = r.count("status.period")
		r.facts["evaluations"] = r.count("status.evaluations")
	case "live":
		r.inner("method.outlook.predictor")
		r.facts["readings"] = r.count("readings")
	case "serve", "job", operate.TrackerFormat:
		r.inner("tracker")
	case "track", "robust", operate.Format:
		if format != "robust" {
			r.inner("state.0")
		}
		r.facts["settings"] = r.text("settings")
		var done []int
		for i := 0; i < r.count("jobs") && r.OK(); i++ {
			done = append(done, r.count(fmt.Sprint("periods.", i)))
		}
		r.facts["periods_done"] = done
	}
}

func (r reader) text(name string) (text string) {
	r.Text(name, &text)
	return text
}

func (r reader) count(name string) (n int) {
	r.Int(name, &n, store.Any)
	return n
}

func (r reader) inner(name string) {
	if r.Has(name) {
		var data []byte
		r.Bytes(name, &data)
		_ = read(r.facts, data, r.depth+1) // a user's own optimizer has its own format
	}
}

func (r reader) weights() (n int) {
	for _, name := range r.Float32Names() {
		var values []float32
		r.Float32s(name, &values, new([]int))
		n += len(values)
	}
	return n
}

func (r reader) columns() (names []string) {
	text := r.text("columns")
	if r.OK() {
		r.Fail(json.Unmarshal([]byte(text), &names))
	}
	return names
}
