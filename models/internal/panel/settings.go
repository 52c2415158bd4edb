package panel

import "github.com/foretrack/foretrack/nn"

// Settings say what to train, and how. Start from [Defaults].
type Settings struct {
	// Backbone is the body of the network.
	Backbone nn.Backbone
	// Name stands for the backbone and its settings in a checkpoint.
	Name string
	// Horizon is the number of steps that it gives.
	Horizon int
	// Seasons holds the season lengths of the panel.
	Seasons []int
	// Window and Patch are those of a [Layout]. 0 chooses them from the data.
	Window, Patch int
	// Calendar adds the phases of the day, the week and the year as inputs.
	Calendar bool
	// Passes is that of a [Network].
	Passes int
	// From, unless it is nil, is a network to fine-tune. Its backbone, layout and passes replace those above.
	From *Network

	// Steps is the largest number of Adam steps, and Batch the number of windows in each.
	Steps, Batch int
	// Rate is the highest learning rate, and WeightDecay that of AdamW.
	Rate, WeightDecay float64
	// Clip is the largest norm of the gradient; 0 is no limit.
	Clip float64
	// Holdout is the largest share of a series, at its end, that serves for validation.
	Holdout float64
	// Patience is the number of steps without a lower validation loss that ends the search. 0 is never.
	Patience int
	// Seed determines the first weights, the batches and the dropout.
	Seed uint64

	// Workers is the number of goroutines; 0 is one for each core. Results do not depend on it.
	Workers int
	// Progress, unless it is nil, is called at every check.
	Progress func(nn.Progress)
	// Checkpoint, unless it is empty, names a file that keeps the state of the training.
	// If it exists, training goes on from there, and ends with the same bits.
	Checkpoint string
}

// Defaults returns the settings that were best on seven public panels, from yearly to hourly rows.
func Defaults(backbone nn.Backbone, horizon int, seasons []int) Settings {
	return Settings{
		Backbone: backbone, Horizon: horizon, Seasons: seasons, Passes: 8,
		Steps: 3000, Batch: 128, Rate: 0.001, WeightDecay: 0.1, Clip: 1, Holdout: 0.2, Patience: 500,
	}
}
