package drift

// mostFull is the largest number of variables and context values with a full curvature matrix.
// A step costs the fourth power of that number, and beyond 12 it would take over a millisecond.
const mostFull = 12

// mostCoupled is the largest number of terms that say how the context moves the slope.
const mostCoupled = 200

// A layout gives each part of the state its place. The coordinates are the variables, and then
// the context. In order, the state holds
//
//   - the level at the center,
//   - the slope along each coordinate,
//   - the level's trend,
//   - the velocity of the landscape along each variable,
//   - how much of the predicted motion, and of the predicted change of the level, comes true,
//   - the curvature, one entry for each pair,
//   - the third derivative along each value of the context, whose effect on the level is often far larger than a probe's.
type layout struct {
	dim, coordinates int
	pairs            [][2]int // with the lower coordinate first; the context's diagonal leads

	trend, velocity, motionGain, levelGain, curvature, cubic, size int
	// moving is the number of entries, at the start, that a transition changes.
	moving int
}

const level, slope = 0, 1

func newLayout(dim, context int) *layout {
	l := &layout{dim: dim, coordinates: dim + context}
	for i := dim; i < l.coordinates; i++ {
		l.pairs = append(l.pairs, [2]int{i, i})
	}
	for i := range l.coordinates {
		for j := i; j < l.coordinates; j++ {
			if i == j && i >= dim {
				continue
			}
			coupled := i < dim && j >= dim && dim*context <= mostCoupled
			if i == j || coupled || l.coordinates <= mostFull || j < dim && dim <= mostFull {
				l.pairs = append(l.pairs, [2]int{i, j})
			}
		}
	}
	l.trend = slope + l.coordinates
	l.velocity = l.trend + 1
	l.motionGain = l.velocity + dim
	l.levelGain = l.motionGain + 1
	l.curvature = l.levelGain + 1
	l.cubic = l.curvature + len(l.pairs)
	l.size = l.cubic + context
	l.moving = l.curvature + context
	return l
}

// A term is one nonzero entry of a vector as long as the state.
type term struct {
	at     int
	weight float64
}

// features appends the vector whose product with the state is the value at an offset from the center.
// The offset covers the variables, or all coordinates.
func (l *layout) features(terms []term, offset []float64) []term {
	terms = append(terms, term{level, 1})
	for i, u := range offset {
		terms = append(terms, term{slope + i, u})
	}
	for p, pair := range l.pairs {
		i, j := pair[0], pair[1]
		switch {
		case j >= len(offset):
		case i == j:
			terms = append(terms, term{l.curvature + p, offset[i] * offset[i] / 2})
		default:
			terms = append(terms, term{l.curvature + p, offset[i] * offset[j]})
		}
	}
	return terms
}

func dot(terms []term, v []float64) float64 {
	var sum float64
	for _, t := range terms {
		sum += t.weight * v[t.at]
	}
	return sum
}
