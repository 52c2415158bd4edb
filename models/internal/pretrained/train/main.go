// Command train makes the weights of the pretrained predictor, from synthetic series
// only. If it is interrupted, the same command resumes from its checkpoint and ends
// with the same weights.
package main

import (
	"context"
	"flag"
	"log"
	"os"
	"os/signal"
	"runtime/debug"
)

func main() {
	var s settings
	flag.StringVar(&s.out, "o", "models/internal/neural/pretrained.safetensors", "the file to write; its checkpoint has .checkpoint appended")
	flag.StringVar(&s.from, "from", "", "a file of weights to start from, in place of drawn ones")
	flag.Uint64Var(&s.seed, "seed", 1, "seed of the series and the first weights")
	flag.IntVar(&s.steps, "steps", 160_000, "Adam steps")
	flag.IntVar(&s.batch, "batch", 128, "series in each step")
	flag.Float64Var(&s.rate, "rate", 0.0025, "highest learning rate")
	flag.IntVar(&s.workers, "workers", 0, "goroutines; 0 is one per core. The weights do not depend on it")
	flag.Parse()
	debug.SetGCPercent(400) // the series are garbage at once, and the live heap is small
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := train(ctx, s, log.Printf)
	stop()
	if err != nil {
		log.Fatal(err)
	}
}
