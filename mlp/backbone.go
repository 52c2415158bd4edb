package mlp

import "github.com/foretrack/foretrack/nn"

// Backbone is a residual network of dense layers that reads a whole window at once.
// It is defined in package nn, so that a forecaster can use it without linking the optimizers.
type Backbone = nn.Dense
