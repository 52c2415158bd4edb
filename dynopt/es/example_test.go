package es_test

import (
	"fmt"
	"log"

	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/dynopt/es"
)

func Example() {
	strategy, err := es.New(dynopt.Cube(1, -5, 5), es.Config{Parents: 5, Offspring: 20})
	if err != nil {
		log.Fatal(err)
	}
	for range 60 {
		var values []float64
		for _, x := range strategy.Ask() {
			values = append(values, (x[0]-3)*(x[0]-3))
		}
		if err := strategy.Tell(values); err != nil {
			log.Fatal(err)
		}
	}
	fmt.Printf("%.2f\n", strategy.Ask()[0])
	// Output: [3.00]
}
