package problem

import (
	"math"

	"github.com/foretrack/foretrack/dynopt"
)

// These four models of physical systems come from Surjanovic and Bingham's
// library of simulation experiments.

func otlCircuit(Options) Static {
	return Static{
		box: dynopt.Bounds{
			Lower: []float64{50, 25, 0.5, 1.2, 0.25, 50},
			Upper: []float64{150, 70, 3, 2.5, 1.2, 300},
		},
		optimum: []float64{150, 25, 0.5, 2.5, 1.2, 300},
		value: func(x []float64) float64 {
			rb1, rb2, rf, rc1, rc2, gain := x[0], x[1], x[2], x[3], x[4], x[5]
			base, load := 12*rb2/(rb1+rb2), gain*(rc2+9)
			return ((base+0.74)*load + 11.35*rf + 0.74*rf*load/rc1) / (load + rf)
		},
	}
}

func piston(Options) Static {
	return Static{
		box: dynopt.Bounds{
			Lower: []float64{30, 0.005, 0.002, 1000, 90000, 290, 340},
			Upper: []float64{60, 0.02, 0.01, 5000, 110000, 296, 360},
		},
		optimum: []float64{30, 0.02, 0.002, 5000, 110000, 290, 360},
		value: func(x []float64) float64 {
			mass, area, start, spring, pressure, ambient, filling := x[0], x[1], x[2], x[3], x[4], x[5], x[6]
			gas := pressure * start * ambient / filling
			force := pressure*area + 19.62*mass - spring*start/area
			volume := area * (math.Sqrt(force*force+4*spring*gas) - force) / (2 * spring)
			return 2 * math.Pi * math.Sqrt(mass/(spring+area*area*gas/(volume*volume)))
		},
	}
}

// robotArm takes four angles and then four lengths.
func robotArm(Options) Static {
	const turn = 2 * math.Pi
	return Static{
		box:     dynopt.Bounds{Lower: make([]float64, 8), Upper: []float64{turn, turn, turn, turn, 1, 1, 1, 1}},
		optimum: make([]float64, 8),
		value: func(x []float64) float64 {
			var angle, u, v float64
			for i, length := range x[4:] {
				angle += x[i]
				sin, cos := math.Sincos(angle)
				u, v = u+length*cos, v+length*sin
			}
			return math.Hypot(u, v)
		},
	}
}

func wingWeight(Options) Static {
	return Static{
		box: dynopt.Bounds{
			Lower: []float64{150, 220, 6, -10, 16, 0.5, 0.08, 2.5, 1700, 0.025},
			Upper: []float64{200, 300, 10, 10, 45, 1, 0.18, 6, 2500, 0.08},
		},
		optimum: []float64{150, 220, 6, 0, 16, 0.5, 0.18, 2.5, 1700, 0.025},
		value: func(x []float64) float64 {
			area, fuel, aspect, sweep, pressure := x[0], x[1], x[2], math.Cos(x[3]*math.Pi/180), x[4]
			taper, thickness, load, gross, paint := x[5], x[6], x[7], x[8], x[9]
			shape := math.Pow(aspect/(sweep*sweep), 0.6) * math.Pow(taper, 0.04) * math.Pow(100*thickness/sweep, -0.3)
			stress := math.Pow(fuel, 0.0035) * math.Pow(pressure, 0.006) * math.Pow(load*gross, 0.49)
			return 0.036*math.Pow(area, 0.758)*shape*stress + area*paint
		},
	}
}
