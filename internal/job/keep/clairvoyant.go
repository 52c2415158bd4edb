package keep

import (
	"math"

	"github.com/foretrack/foretrack/bench/problem"
)

// A clairvoyant is a benchmark that can also be evaluated in earlier and later periods,
// as the baselines of robust optimization require. For each offset that is asked for, it
// keeps a copy of the benchmark that is that far ahead or behind.
type clairvoyant struct {
	*problem.Benchmark
	name    string
	options problem.Options
	period  int
	copies  map[int]*benchmarkCopy
}

type benchmarkCopy struct {
	*problem.Benchmark
	period int
}

func newClairvoyant(name string, options problem.Options) (*clairvoyant, error) {
	benchmark, err := problem.New(name, options)
	if err != nil {
		return nil, err
	}
	return &clairvoyant{Benchmark: benchmark, name: name, options: options, copies: map[int]*benchmarkCopy{}}, nil
}

func (c *clairvoyant) Advance() error {
	c.period++
	return c.Benchmark.Advance()
}

// valueAt returns the value of x without noise, some periods from now. It is NaN if there is no such period.
func (c *clairvoyant) valueAt(x []float64, offset int) float64 {
	period := c.period + offset
	if period < 0 || period >= c.options.Periods {
		return math.NaN()
	}
	other := c.copies[offset]
	if other == nil {
		benchmark, err := problem.New(c.name, c.options)
		if err != nil {
			return math.NaN()
		}
		other = &benchmarkCopy{Benchmark: benchmark}
		c.copies[offset] = other
	}
	for ; other.period < period; other.period++ {
		_ = other.Advance() // the period exists
	}
	return other.Noiseless(x)
}
