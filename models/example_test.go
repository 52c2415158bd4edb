package models_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/foretrack/foretrack/models"
)

func Example() {
	var rows [][]float64
	for t := range 100 {
		rows = append(rows, []float64{math.Sin(float64(t) / 4)})
	}
	model, err := models.New("rnn:units=16,window=8", models.Options{Seed: 1})
	if err != nil {
		log.Fatal(err)
	}
	if err := model.Observe(context.Background(), rows...); err != nil {
		log.Fatal(err)
	}
	steps, err := model.Predict(1)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("forecast %.1f, truth %.1f\n", steps[0].Mean[0], math.Sin(100.0/4))
	// Output: forecast -0.1, truth -0.1
}
