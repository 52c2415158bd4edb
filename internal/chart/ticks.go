package chart

import (
	"math"
	"strconv"

	"gonum.org/v1/plot"
)

// roundTicks marks multiples of 1, 2 or 5 times a power of ten.
type roundTicks struct{}

func (roundTicks) Ticks(low, high float64) []plot.Tick {
	return ticks(low, high, 0, func(v float64) string { return strconv.FormatFloat(v, 'g', 12, 64) })
}

// powerTicks labels an axis that holds logarithms.
type powerTicks struct{}

func (powerTicks) Ticks(low, high float64) []plot.Tick {
	least := 1.0
	if high-low < 2 {
		least = 0
	}
	return ticks(low, high, least, func(v float64) string { return strconv.FormatFloat(math.Pow(10, v), 'g', 3, 64) })
}

func ticks(low, high, least float64, label func(float64) string) []plot.Tick {
	const most = 7
	step := math.Pow(10, math.Floor(math.Log10((high-low)/most)))
	for _, factor := range []float64{2, 2.5, 2} {
		if (high-low)/step > most {
			step *= factor
		}
	}
	step = max(step, least)
	var marks []plot.Tick
	for i := range most + 1 {
		if v := (math.Ceil(low/step) + float64(i)) * step; v <= high {
			marks = append(marks, plot.Tick{Value: v, Label: label(v)})
		}
	}
	return marks
}
