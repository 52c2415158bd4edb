// Command recalibrate keeps a seasonal model fitted to a window that slides over
// the sea temperatures, with few evaluations per month, and shows what prediction
// saves. Run it from the root of the repository.
package main

import (
	"context"
	"encoding/csv"
	"fmt"
	"log"
	"math"
	"os"
	"strconv"

	"github.com/foretrack/foretrack/bench"
	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/dynopt/cmaes"
	"github.com/foretrack/foretrack/models"
)

const window, months, skip = 36, 240, 40

// A fit is a bench.Problem: the mean absolute error of a level and two harmonics.
type fit struct {
	temperatures []float64
	first        int // the window's first month
	// calendar counts time from January. Otherwise it counts from the start of the
	// window, as a model does that sees only its window.
	calendar bool
}

func (f *fit) Bounds() dynopt.Bounds {
	return dynopt.Bounds{Lower: []float64{18, -5, -5, -5, -5}, Upper: []float64{28, 5, 5, 5, 5}}
}

func (f *fit) Advance() error {
	f.first++
	return nil
}

func (f *fit) Evaluate(points [][]float64) ([]float64, error) {
	return dynopt.Evaluate(context.Background(), points, 1, func(x []float64) (loss float64) {
		for month, actual := range f.temperatures[f.first:][:window] {
			if f.calendar {
				month += f.first
			}
			sin, cos := math.Sincos(math.Pi * float64(month) / 6)
			loss += math.Abs(x[0]+x[1]*sin+x[2]*cos+x[3]*2*sin*cos+x[4]*(cos*cos-sin*sin)-actual) / window
		}
		return loss
	})
}

// follow returns the mean loss of the fits at the end of each month. The predictor may be nil.
func follow(f fit, predictor dynopt.Predictor, evaluations int) float64 {
	optimizer := must(cmaes.New(f.Bounds(), cmaes.Config{}))
	tracker := must(dynopt.New(optimizer, predictor, dynopt.Config{}))
	run := must(bench.Track(context.Background(), &f, tracker, bench.Schedule{Periods: months, Evaluations: evaluations}))
	return run[skip:].Scores().BEBC
}

func main() {
	file := must(os.Open("examples/data/sea-temperature.csv"))
	defer file.Close()
	var temperatures []float64
	for _, record := range must(csv.NewReader(file).ReadAll())[1:] {
		temperatures = append(temperatures, must(strconv.ParseFloat(record[1], 64)))
	}
	for _, f := range []fit{{temperatures: temperatures}, {temperatures: temperatures, calendar: true}} {
		best := follow(f, nil, 1500)
		fmt.Printf("calendar time: %t; a thorough search reaches %.3f °C\nevaluations   excess with auto   without\n", f.calendar, best)
		for _, evaluations := range []int{40, 80, 160} {
			auto := must(models.New("auto", models.Options{}))
			fmt.Printf("%11d %18.3f %9.3f\n", evaluations, follow(f, auto, evaluations)-best, follow(f, nil, evaluations)-best)
		}
	}
}

func must[T any](v T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return v
}
