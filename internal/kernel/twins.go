package kernel

import "math"

// goElementwise defines what each routine computes. The assembly is tested against it.
var goElementwise = elementwise{
	copy: func(rows, cols int, dst, a Mat) {
		for r := range rows {
			copy(dst.row(r, cols), a.row(r, cols))
		}
	},
	relu:       eachOf1(relu),
	tanh:       eachOf1(tanh),
	exp:        eachOf1(exp),
	add:        eachOf2(func(_, a, b float32) float32 { return a + b }),
	mul:        eachOf2(func(_, a, b float32) float32 { return a * b }),
	mulAdd:     eachOf2(func(sum, a, b float32) float32 { return sum + a*b }),
	reluMul:    eachOf2(func(_, a, mask float32) float32 { return relu(a) * mask }),
	addRelu:    eachOf2(func(_, a, b float32) float32 { return relu(a + b) }),
	tanhGrad:   eachOf2(func(_, grad, out float32) float32 { return grad * (1 - out*out) }),
	gate:       gateGo,
	state:      stateGo,
	output:     outputGo,
	outputGrad: outputGradGo,
	stateGrad:  stateGradGo,
	gruGates:   gruGatesGo,
	gruState:   gruStateGo,
	gruGrad:    gruGradGo,
	adam:       adamGo,
}

func eachOf1(f func(a float32) float32) unary {
	return func(rows, cols int, dst, a Mat) {
		for r := range rows {
			out := dst.row(r, cols)
			for j, v := range a.row(r, cols) {
				out[j] = f(v)
			}
		}
	}
}

func eachOf2(f func(old, a, b float32) float32) binary {
	return func(rows, cols int, dst, a, b Mat) {
		for r := range rows {
			out, x, y := dst.row(r, cols), a.row(r, cols), b.row(r, cols)
			for j, old := range out {
				out[j] = f(old, x[j], y[j])
			}
		}
	}
}

func relu(x float32) float32 { return max(x, 0) }

func exp(x float32) float32 { return float32(math.Exp(float64(min(max(x, -MaxLog), MaxLog)))) }

func sigmoid(x float32) float32 { return float32(1 / (1 + math.Exp(-float64(x)))) }

func tanh(x float32) float32 { return float32(2/(1+math.Exp(-2*float64(x))) - 1) }

func gateGo(rows, cols int, dst, grad, out Mat, factor float32) {
	for r := range rows {
		d, g, y := dst.row(r, cols), grad.row(r, cols), out.row(r, cols)
		for j := range d {
			var passed float32
			if y[j] > 0 {
				passed = factor * g[j]
			}
			d[j] = passed
		}
	}
}

func stateGo(rows, cols int, i, f, g, before, after Mat) {
	for r := range rows {
		i, f, g, before, after := i.row(r, cols), f.row(r, cols), g.row(r, cols), before.row(r, cols), after.row(r, cols)
		for j := range cols {
			i[j], f[j], g[j] = sigmoid(i[j]), sigmoid(f[j]), tanh(g[j])
			after[j] = f[j]*before[j] + i[j]*g[j]
		}
	}
}

func outputGo(rows, cols int, o, after, h Mat) {
	for r := range rows {
		o, after, h := o.row(r, cols), after.row(r, cols), h.row(r, cols)
		for j := range cols {
			o[j] = sigmoid(o[j])
			h[j] = o[j] * tanh(after[j])
		}
	}
}

func outputGradGo(rows, cols int, o, after, dh, dc Mat) {
	for r := range rows {
		o, after, dh, dc := o.row(r, cols), after.row(r, cols), dh.row(r, cols), dc.row(r, cols)
		for j := range cols {
			t := tanh(after[j])
			dc[j] += dh[j] * o[j] * (1 - t*t)
			o[j] = dh[j] * t * o[j] * (1 - o[j])
		}
	}
}

func stateGradGo(rows, cols int, i, f, g, before, dc Mat) {
	for r := range rows {
		i, f, g, before, dc := i.row(r, cols), f.row(r, cols), g.row(r, cols), before.row(r, cols), dc.row(r, cols)
		for j, total := range dc {
			dc[j] = total * f[j]
			i[j], g[j] = total*g[j]*i[j]*(1-i[j]), total*i[j]*(1-g[j]*g[j])
			f[j] = total * before[j] * f[j] * (1 - f[j])
		}
	}
}

func gruGatesGo(rows, cols int, r, z Mat) {
	for i := range rows {
		r, z := r.row(i, cols), z.row(i, cols)
		for j := range cols {
			r[j], z[j] = sigmoid(r[j]), sigmoid(z[j])
		}
	}
}

func gruStateGo(rows, cols int, r, z, carried, n, before, after Mat) {
	for i := range rows {
		r, z, carried, n := r.row(i, cols), z.row(i, cols), carried.row(i, cols), n.row(i, cols)
		before, after := before.row(i, cols), after.row(i, cols)
		for j := range cols {
			n[j] = tanh(n[j] + r[j]*carried[j])
			after[j] = n[j] + z[j]*(before[j]-n[j])
		}
	}
}

func gruGradGo(rows, cols int, r, z, carried, n, before, dh Mat) {
	for i := range rows {
		r, z, carried, n := r.row(i, cols), z.row(i, cols), carried.row(i, cols), n.row(i, cols)
		before, dh := before.row(i, cols), dh.row(i, cols)
		for j, total := range dh {
			dh[j] = total * z[j]
			written := total - dh[j]
			z[j] = written * z[j] * (before[j] - n[j])
			n[j] = written * (1 - n[j]*n[j])
			through := n[j] * r[j]
			r[j], carried[j] = through*(1-r[j])*carried[j], through
		}
	}
}

func adamGo(rows, cols int, w, grad, m, v Mat, scale, beta1, beta2, rate, epsilon, kept float32) {
	for r := range rows {
		w, m, v := w.row(r, cols), m.row(r, cols), v.row(r, cols)
		for j, g := range grad.row(r, cols) {
			g *= scale
			m[j] = beta1*m[j] + (1-beta1)*g
			v[j] = beta2*v[j] + (1-beta2)*g*g
			w[j] = kept*w[j] - rate*m[j]/(float32(math.Sqrt(float64(v[j])))+epsilon)
		}
	}
}
