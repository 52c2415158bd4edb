package dynopt

import (
	"context"

	"github.com/foretrack/foretrack/internal/parallel"
)

// Evaluate returns the objective's value at each point, in order. With more than
// one worker the objective must be safe for concurrent use; 0 is one per core.
// A panic in it becomes the error.
func Evaluate(ctx context.Context, points [][]float64, workers int, objective func(x []float64) float64) ([]float64, error) {
	values := make([]float64, len(points))
	err := parallel.For(workers, len(points), func(_, i int) error {
		if err := ctx.Err(); err != nil {
			return err
		}
		values[i] = objective(points[i])
		return nil
	})
	if err != nil {
		return nil, err
	}
	return values, nil
}
