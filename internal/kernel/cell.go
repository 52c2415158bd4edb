package kernel

// A cell takes two passes over its gates. In a single pass, the output would wait
// for the state, and most of the processor would be idle.

// Cell advances LSTM cells by one step. Each row of gates holds the i, f, g and
// o inputs, units of each, and is replaced by their activations. The cell state
// goes from before to after, and h receives the output.
func Cell(rows, units int, gates, before, after, h Mat) {
	if fit(rows, units, before, after, h) && fit(rows, 4*units, gates) {
		active.state(rows, units, gates, gates.At(0, units), gates.At(0, 2*units), before, after)
		active.output(rows, units, gates.At(0, 3*units), after, h)
	}
}

// CellGrad takes Cell one step back. It replaces the activations in gates by the
// gradients of their inputs, and dc, the gradient of after, by that of before.
func CellGrad(rows, units int, gates, before, after, dh, dc Mat) {
	if fit(rows, units, before, after, dh, dc) && fit(rows, 4*units, gates) {
		active.outputGrad(rows, units, gates.At(0, 3*units), after, dh, dc)
		active.stateGrad(rows, units, gates, gates.At(0, units), gates.At(0, 2*units), before, dc)
	}
}

// GRU advances GRU cells by one step, from the state before to the state after, which may be
// the same memory. Each row of gates holds the inputs of r and z, and then the state's and the
// input's share of the input of n. All but the state's share are replaced by r, z and n.
func GRU(rows, units int, gates, before, after Mat) {
	if fit(rows, units, before, after) && fit(rows, 4*units, gates) {
		active.gruGates(rows, units, gates, gates.At(0, units))
		active.gruState(rows, units, gates, gates.At(0, units), gates.At(0, 2*units), gates.At(0, 3*units), before, after)
	}
}

// GRUGrad takes GRU one step back. It replaces the four parts of gates by the gradients of their
// inputs, and dh, the gradient of after, by what reaches before without passing through a gate.
func GRUGrad(rows, units int, gates, before, dh Mat) {
	if fit(rows, units, before, dh) && fit(rows, 4*units, gates) {
		active.gruGrad(rows, units, gates, gates.At(0, units), gates.At(0, 2*units), gates.At(0, 3*units), before, dh)
	}
}
