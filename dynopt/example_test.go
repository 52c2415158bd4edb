package dynopt_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"math"

	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/dynopt/es"
	"github.com/foretrack/foretrack/models"
)

func Example() {
	predictor, errPredictor := models.New("kalman", models.Options{})
	optimizer, errOptimizer := es.New(dynopt.Cube(1, 0, 100), es.Config{})
	if err := errors.Join(errPredictor, errOptimizer); err != nil {
		log.Fatal(err)
	}
	tracker, err := dynopt.New(optimizer, predictor, dynopt.Config{})
	for optimum := 10.0; optimum < 50 && err == nil; optimum += 2 {
		for generation := 0; generation < 10 && err == nil; generation++ {
			var values []float64
			for _, x := range tracker.Ask() {
				values = append(values, math.Abs(x[0]-optimum))
			}
			err = tracker.Tell(values)
		}
		err = errors.Join(err, tracker.Change(context.Background()))
	}
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("the next optimum is expected at %.1f\n", tracker.Status().Forecast.Mean)
	// Output: the next optimum is expected at [50.0]
}
