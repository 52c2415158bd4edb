package main

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"strings"
	"time"
)

// drifter is a user's objective: the distance to a point that moves by 1 in each
// period. Its argument says how it behaves.
func drifter() {
	mode, requests := os.Args[1], json.NewDecoder(os.Stdin)
	for batch := 0; ; batch++ {
		var request struct {
			Points [][]float64
			Period int
		}
		if requests.Decode(&request) != nil {
			return
		}
		if mode == "announces" || mode == "silent" {
			request.Period = batch / 30
		}
		var values []string
		for _, x := range request.Points {
			v := math.Hypot(x[0]-float64(request.Period), x[1]-2)
			if mode == "hill" {
				v = 7 - v
			} else if x[1] < -8 {
				v = math.NaN()
			}
			values = append(values, fmt.Sprint(v))
		}
		if request.Period == 2 {
			fmt.Fprintln(os.Stderr, "last words")
			switch mode {
			case "dies":
				os.Exit(3)
			case "stalls":
				time.Sleep(time.Hour)
			case "babbles":
				fmt.Println("Loading...")
			case "miscounts":
				values = values[1:]
			}
		}
		fmt.Printf(`{"values": [%s], "changed": %t}`+"\n", strings.Join(values, ", "), mode == "announces" && batch > 0 && batch%30 == 0)
	}
}
