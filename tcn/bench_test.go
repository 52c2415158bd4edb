package tcn_test

import (
	"testing"

	"github.com/foretrack/foretrack/internal/nnbench"
	"github.com/foretrack/foretrack/tcn"
)

var published = nnbench.Model{
	Name: "tcn", Backbone: tcn.Backbone{Filters: 27, Kernel: 6, Blocks: 4, Dropout: 0.1}, Window: 50, Parameters: 33247,
}

func BenchmarkForward(b *testing.B)   { published.Forward(b) }
func BenchmarkTrainStep(b *testing.B) { published.TrainStep(b) }
