package season

import "math"

// A regime relates a series to its profile since the last shift. A shift may add
// to the cycle or multiply it, and which it did shows only as the cycle moves on,
// so the relation is a line that is fitted as the values come.
type regime struct {
	Line
	prior float64 // the slope before the shift
	firm  float64 // the weight of that slope, in the units of fit.xx
	fit   regression
	n     float64 // values fitted, or 0 if there has been no shift
}

func (r *regime) add(level, x, spread float64) {
	r.n++
	r.fit.add(level, x, 1/(spread*spread))
	slope := r.prior
	// While the profile has moved by less than the noise, it is mostly noise itself,
	// which would drag the slope to zero.
	if r.n > 4 && r.fit.xx > 0 {
		free := r.fit.xy / r.fit.xx
		signal := r.fit.xx * max(1, free*free, (free-r.prior)*(free-r.prior))
		trust := shrink(math.Pow(r.fit.residual()/signal, 3), 1) * r.fit.xx / (r.fit.xx + r.firm)
		slope += trust * (free - r.prior)
	}
	r.Line = r.fit.line(slope)
}

// doubt returns the factor by which the line's own error widens the noise at a
// level. It is large when the cycle first goes where the regime has not been.
func (r *regime) doubt(level, spread float64) float64 {
	if r.n == 0 {
		return 1
	}
	away := level - r.fit.x
	if away == 0 {
		return 1
	}
	return math.Sqrt(1 + min(away*away/((r.fit.xx+r.firm)*spread*spread), 1e18))
}

// lesson returns x in the profile's terms. It is NaN if the series has stopped
// following its cycle, as in an outage.
func (r *regime) lesson(x float64) float64 {
	if r.Slope < 0.05 {
		return math.NaN()
	}
	return (x - r.Intercept) / r.Slope
}
