package nn

import (
	"math"
	"sort"
)

// A Loss is what training minimizes, averaged over samples and outputs.
type Loss int

const (
	// Squared is the mean squared error. It trains the backbone and the mean head.
	Squared Loss = iota
	// Gaussian is the negative log-likelihood. [Network.Fit] trains all weights with
	// it, and [Network.FitVariance] the variance head alone.
	Gaussian
	// Calibration is the loss of Oehmcke, Zielinski and Kramer (2018), per element.
	// It raises or lowers the variance until every interval has its nominal
	// coverage, and is for [Network.FitVariance] only.
	Calibration
	// Student is the negative log-likelihood of a t distribution with 5 degrees of
	// freedom, for [Network.Fit]. Rare large errors do not dominate its gradient.
	Student
	// BetaStudent is Student with each term's gradient multiplied by the square root
	// of its predicted standard deviation: the β-NLL of Seitzer et al. (2022) with
	// β = 1/4. Targets that are nearly free of noise then do not dominate training.
	BetaStudent
	// Pinball is the quantile loss, for a network with a [QuantileHead]. A target that is NaN
	// counts as zero loss. After its targets, each sample has its weight as one further value.
	Pinball
	// Custom is the network's [Config.Criterion], for [Network.Fit].
	Custom

	// gaussianHead is Gaussian on the inputs of a headLoss.
	gaussianHead
)

func (l Loss) layer(g *Graph, e *engine, outputs int) layer {
	switch l {
	case Custom:
		return &criterionLoss{pass: g.pass, batch: g.batch, outputs: outputs, criterion: e.criterion}
	case Pinball:
		return newPinballLoss(g, e.quantiles)
	case Squared:
		return &squaredLoss{g.pass, g.batch}
	case Gaussian:
		return &likelihoodLoss{g.pass, g.batch, gaussian}
	case Student:
		return &likelihoodLoss{g.pass, g.batch, student}
	case BetaStudent:
		return &likelihoodLoss{g.pass, g.batch, betaStudent}
	default:
		return &headLoss{pass: g.pass, batch: g.batch, calibrate: l == Calibration}
	}
}

// share returns how many elements of a tensor are not padding, and the weight of
// each in the mean over the whole batch.
func (p *pass) share(elements, batch int) (count int, weight float64) {
	width := elements / batch
	return p.rows * width, 1 / float64(p.total*width)
}

// squaredLoss reads (mean, target).
type squaredLoss struct {
	*pass
	batch int
}

func (l *squaredLoss) forward(out []float32, in [][]float32) {
	count, weight := l.share(len(in[0]), l.batch)
	var sum float64
	for i, y := range in[1][:count] {
		miss := float64(in[0][i] - y)
		sum += miss * miss
	}
	out[0] = float32(sum * weight)
}

func (l *squaredLoss) backward(grads [][]float32, grad, _ []float32, in [][]float32) {
	count, weight := l.share(len(in[0]), l.batch)
	factor := 2 * grad[0] * float32(weight)
	for i, y := range in[1][:count] {
		grads[0][i] = factor * (in[0][i] - y)
	}
	clear(grads[0][count:])
}

// A likelihood returns the negative log-likelihood of a miss, and its derivatives
// by the miss and by the variance.
type likelihood func(miss, variance float64) (loss, byMiss, byVariance float64)

func gaussian(miss, variance float64) (loss, byMiss, byVariance float64) {
	ratio := miss * miss / variance
	return (math.Log(2*math.Pi*variance) + ratio) / 2, miss / variance, (1 - ratio) / (2 * variance)
}

func student(miss, variance float64) (loss, byMiss, byVariance float64) {
	const peak = 8 / (3 * math.Pi) // of the density, if 3·variance is 1
	spread := 3*variance + miss*miss
	loss = math.Log(3*variance)/2 - math.Log(peak) + 3*math.Log(spread/(3*variance))
	return loss, 6 * miss / spread, (1 - 6*miss*miss/spread) / (2 * variance)
}

func betaStudent(miss, variance float64) (loss, byMiss, byVariance float64) {
	loss, byMiss, byVariance = student(miss, variance)
	weight := math.Sqrt(math.Sqrt(variance))
	return loss, weight * byMiss, weight * byVariance
}

// likelihoodLoss reads (mean, variance, target).
type likelihoodLoss struct {
	*pass
	batch int
	of    likelihood
}

func (l *likelihoodLoss) forward(out []float32, in [][]float32) {
	count, weight := l.share(len(in[0]), l.batch)
	var sum float64
	for i, y := range in[2][:count] {
		loss, _, _ := l.of(float64(in[0][i]-y), float64(in[1][i]))
		sum += loss
	}
	out[0] = float32(sum * weight)
}

func (l *likelihoodLoss) backward(grads [][]float32, grad, _ []float32, in [][]float32) {
	count, weight := l.share(len(in[0]), l.batch)
	weight *= float64(grad[0])
	for i, y := range in[2][:count] {
		_, byMiss, byVariance := l.of(float64(in[0][i]-y), float64(in[1][i]))
		grads[0][i], grads[1][i] = float32(weight*byMiss), float32(weight*byVariance)
	}
	clear(grads[0][count:])
	clear(grads[1][count:])
}

// headLoss scores the variance head on a frozen network. It reads the head's output
// [batch, passes, outputs] and a target [batch, 2·outputs]: the absolute error of
// the mean over the passes, and then the variance between them.
type headLoss struct {
	*pass
	batch     int
	calibrate bool

	misses, variances, slopes []float64 // per sample and output
}

func (l *headLoss) forward(out []float32, in [][]float32) {
	outputs := len(in[1]) / l.batch / 2
	passes := len(in[0]) / l.batch / outputs
	l.misses, l.variances, l.slopes = l.misses[:0], l.variances[:0], l.slopes[:0]
	for s := range l.rows {
		for o := range outputs {
			var noise float64
			for k := range passes {
				noise += float64(in[0][(s*passes+k)*outputs+o])
			}
			l.misses = append(l.misses, float64(in[1][2*s*outputs+o]))
			l.variances = append(l.variances, noise/float64(passes)+float64(in[1][(2*s+1)*outputs+o]))
		}
	}
	var sum float64
	if l.calibrate {
		sum = l.calibration()
	} else {
		for i, miss := range l.misses {
			loss, _, slope := gaussian(miss, l.variances[i])
			sum, l.slopes = sum+loss, append(l.slopes, slope)
		}
	}
	out[0] = float32(sum / float64(l.total*outputs))
}

func (l *headLoss) backward(grads [][]float32, grad, _ []float32, in [][]float32) {
	outputs := len(in[1]) / l.batch / 2
	passes := len(in[0]) / l.batch / outputs
	weight := float64(grad[0]) / float64(l.total*outputs*passes)
	clear(grads[0])
	for i, slope := range l.slopes {
		for k := range passes {
			grads[0][(i/outputs*passes+k)*outputs+i%outputs] = float32(weight * slope)
		}
	}
}

// The calibration loss checks the intervals of 51% to 99%.
const firstLevel, levels = 51, 49

var halfWidths = func() (z [levels]float64) {
	for j := range z {
		z[j] = math.Sqrt2 * math.Erfinv(float64(firstLevel+j)/100)
	}
	return z
}()

// calibration returns the loss times the number of elements, and sets the slopes.
// Each level p adds |mean(miss - z·σ)|·(p - coverage)². The lowest level counts
// only when too narrow and the highest only when too wide, both twice. Coverage
// has no gradient.
func (l *headLoss) calibration() float64 {
	var misses, sigmas float64
	var firstCovered [levels + 1]int
	for i, miss := range l.misses {
		sigma := math.Sqrt(l.variances[i])
		misses, sigmas = misses+miss, sigmas+sigma
		firstCovered[sort.Search(levels, func(j int) bool { return miss < halfWidths[j]*sigma })]++
	}
	var loss, perSigma float64
	covered := 0
	for j, z := range halfWidths {
		covered += firstCovered[j]
		gap := float64(firstLevel+j)/100 - float64(covered)/float64(len(l.misses))
		excess := misses - z*sigmas
		sign := math.Copysign(1, excess)
		switch j {
		case 0:
			sign++
		case levels - 1:
			sign--
		}
		loss += sign * gap * gap * excess
		perSigma -= sign * gap * gap * z
	}
	for _, variance := range l.variances {
		l.slopes = append(l.slopes, perSigma/(2*math.Sqrt(variance)))
	}
	return loss
}
