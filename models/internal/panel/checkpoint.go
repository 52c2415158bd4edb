package panel

import (
	"errors"
	"fmt"
	"io/fs"
	"math"
	"slices"
	"time"

	"github.com/foretrack/foretrack/internal/random"
	"github.com/foretrack/foretrack/internal/store"
	"github.com/foretrack/foretrack/nn"
)

const checkpointFormat = "training"

// A keeper saves a training to its checkpoint, and spends at most a tenth of the time on that.
type keeper struct {
	*training
	data, start uint64 // hashes of the series, and of the network that training starts from
	due         time.Time
}

// newKeeper resumes the training if its checkpoint exists.
func newKeeper(t *training) (*keeper, error) {
	k := &keeper{training: t}
	if t.Checkpoint == "" {
		return k, nil
	}
	for _, m := range t.batch.members {
		k.data = hashOf(k.data, m.Values)
		for _, row := range m.Inputs {
			k.data = hashOf(k.data, row)
		}
	}
	if t.From != nil {
		for _, w := range t.From.Weights {
			k.start = hashOf(k.start, w.Data)
		}
	}
	file, err := store.ReadFile(t.Checkpoint)
	if errors.Is(err, fs.ErrNotExist) {
		return k, k.save() // A path that cannot be written is found before the work.
	}
	if err == nil {
		err = store.Decode(checkpointFormat, file, k.sync)
	}
	if err != nil {
		return nil, fmt.Errorf("the checkpoint %s: %w", t.Checkpoint, err)
	}
	return k, nil
}

func hashOf[T float32 | float64](hash uint64, values []T) uint64 {
	hash = random.Nth(hash, len(values))
	for _, v := range values {
		hash = random.Mix(hash ^ math.Float64bits(float64(v)))
	}
	return hash
}

func (k *keeper) saveIfDue() error {
	if time.Now().Before(k.due) {
		return nil
	}
	return k.save()
}

func (k *keeper) save() error {
	if k.Checkpoint == "" {
		return nil
	}
	start := time.Now()
	file, err := store.Encode(checkpointFormat, k.sync)
	if err == nil {
		err = store.WriteFile(k.Checkpoint, file)
	}
	k.due = time.Now().Add(9 * time.Since(start))
	return err
}

func (k *keeper) sync(a *store.Archive) {
	a.Same("data", k.data)
	a.Same("start", k.start)
	a.Same("layout", k.batch.layout)
	a.Same("backbone", k.Name)
	a.Same("settings", fmt.Sprintf("steps=%d,batch=%d,rate=%v,weight-decay=%v,clip=%v,holdout=%v,patience=%d",
		k.Steps, k.Batch, k.Rate, k.WeightDecay, k.Clip, k.Holdout, k.Patience))
	a.Same("seed", k.Seed)
	a.Int("end", &k.end, k.Steps)
	a.Int("step", &k.step, k.end)
	a.Int("searched", &k.searched, k.step)
	a.Int("best", &k.bestStep, k.step)
	a.Float("lowest", &k.lowest)
	a.Float("sum", &k.sum)
	k.syncCurve(a)

	weights, adam := k.graph.Weights(), k.trainer.State()
	syncLike(a.Sub("weights"), weights)
	syncLike(a.Sub("average"), k.average)
	syncLike(a.Sub("best"), k.best)
	shape := []int{len(adam.FirstMoments)}
	moments := []nn.Tensor{{Name: "first", Shape: shape, Data: adam.FirstMoments}, {Name: "second", Shape: shape, Data: adam.SecondMoments}}
	syncLike(a.Sub("adam"), moments)
	if a.Reading() && a.OK() {
		a.Fail(k.graph.SetWeights(weights))
		a.Fail(k.trainer.SetState(nn.TrainerState{Steps: k.step, FirstMoments: moments[0].Data, SecondMoments: moments[1].Data}))
	}
	syncProbe(a, k.graph, k.batch.layout)
}

func (k *keeper) syncCurve(a *store.Archive) {
	rows := [][]float64{make([]float64, 4)} // An empty tensor would stop PyTorch's frombuffer.
	for _, p := range k.curve {
		rows = append(rows, []float64{float64(p.Step), float64(p.Steps), p.Loss, p.HeldLoss})
	}
	a.Rows("curve", &rows, store.Any, 4)
	if a.Reading() && a.OK() && len(rows) > 0 {
		for _, row := range rows[1:] {
			k.curve = append(k.curve, nn.Progress{Step: int(row[0]), Steps: int(row[1]), Loss: row[2], HeldLoss: row[3]})
		}
	}
}

// syncLike syncs tensors whose names and shapes are known.
func syncLike(a *store.Archive, tensors []nn.Tensor) {
	for i, t := range tensors {
		a.Float32s(t.Name, &tensors[i].Data, &tensors[i].Shape)
		a.Require(slices.Equal(t.Shape, tensors[i].Shape), t.Name)
	}
}
