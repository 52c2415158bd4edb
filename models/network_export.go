package models

import (
	"io"

	"github.com/foretrack/foretrack/models/internal/core"
	"github.com/foretrack/foretrack/models/internal/panel"
)

// WriteONNX writes an ONNX file that computes [Network.Forecast] for the network's horizon, in standard
// operators. It leaves the dropout passes out, so its variance is the aleatoric one.
//
// The input "history" is [batch, window], with NaN for a missing value and before a series starts. A network
// with inputs also takes "inputs". The outputs "mean" and "variance" are [batch, horizon], and
// "quantiles" is [batch, horizon, levels]. A backbone with a stock Gorgonia op or an nn.Layer is refused.
func (n *Network) WriteONNX(w io.Writer) error {
	if err := n.check(); err != nil {
		return err
	}
	export := panel.Export{Spec: n.spec.String(), InputNames: n.inputs}
	export.Floor, export.Cap = n.options.bounds()
	if n.options.Floor == nil && export.Cap >= 0 {
		export.LeastCounts = core.LeastAmounts
	}
	return n.net.WriteONNX(w, export)
}
