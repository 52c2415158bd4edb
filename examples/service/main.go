// Command service answers HTTP requests for forecasts. All requests share one network.
//
//	go run ./examples/service [NETWORK]
//	curl localhost:8080/forecast -d '{"values": [12, 14, 13, 15, 16], "horizon": 3}'
package main

import (
	"cmp"
	"encoding/json"
	"flag"
	"log"
	"net/http"

	"github.com/foretrack/foretrack/models"
)

func main() {
	flag.Parse()
	forecaster, err := models.OpenForecaster(cmp.Or(flag.Arg(0), "pretrained"), models.Options{})
	if err != nil {
		log.Fatal(err)
	}
	http.Handle("POST /forecast", handler(forecaster))
	log.Fatal(http.ListenAndServe("localhost:8080", nil))
}

func handler(forecaster models.Forecaster) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		var request struct {
			models.Series
			Horizon int
		}
		if err := json.NewDecoder(http.MaxBytesReader(w, r.Body, 1<<20)).Decode(&request); err != nil {
			http.Error(w, err.Error(), http.StatusBadRequest)
			return
		}
		steps, err := forecaster.Forecast(request.Series, request.Horizon)
		if err != nil {
			http.Error(w, err.Error(), http.StatusUnprocessableEntity)
			return
		}
		w.Header().Set("Content-Type", "application/json")
		if err := json.NewEncoder(w).Encode(steps); err != nil {
			log.Print(err)
		}
	}
}
