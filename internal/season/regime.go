package season

import "math"

// A regime relates a series to its profile since the last shift. A shift may add
// to the cycle or multiply it, and which it did shows only as the cycle moves on,
// so the relation is a line that is fitted as the values come.
type regime struct {
	Line
	prior float64 // the slope before the shift
	firm  float64 // the weight of that slope, in the units of fit.xx
	n     float64 // values fitted, or 0 if there has been no shift

	// The line passes through the means of all the values, but its slope is fitted
	// about means that fade. Otherwise noise that had wandered between one day and
	// the next night would pass for a slope, and show at every edge thereafter.
	mean, fit regression
	memory    float64 // of the fading means, in values
}

func (r *regime) add(level, x, spread float64) {
	r.n++
	r.fit.weight -= r.fit.weight / r.memory
	r.fit.add(level, x, 1/(spread*spread))
	r.mean.add(level, x, 1/(spread*spread))
	slope := r.prior
	if trust := r.trust(); trust > 0 {
		slope += float64(trust * r.fit.xx / (r.fit.xx + r.firm) * (r.fit.xy/r.fit.xx - r.prior))
	}
	r.Line = r.mean.line(slope)
}

// trust returns how far the fitted slope counts, from 0 to 1. While the profile has
// moved by less than the noise, it is mostly noise itself, which would drag the slope
// to zero.
func (r *regime) trust() float64 {
	if r.n <= 4 || r.fit.xx == 0 {
		return 0
	}
	free := r.fit.xy / r.fit.xx
	noise := r.fit.residual() / (r.fit.xx * max(1, square(free), square(free-r.prior)))
	return shrink(float64(noise*noise*noise), 1)
}

// doubt returns the factor by which the line's own error widens the noise at a
// level. It is large when the cycle first goes where the regime has not been.
func (r *regime) doubt(level, spread float64) float64 { return r.widening(level, spread, r.fit.xx) }

// unproven reports whether the line is a guess at a level. It stays one for a few
// values after the doubt has gone, until the slope that they show is trusted.
func (r *regime) unproven(level, spread float64) bool {
	return r.widening(level, spread, float64(r.trust()*r.fit.xx)) > 2
}

func (r *regime) widening(level, spread, evidence float64) float64 {
	away := level - r.mean.x
	if r.n == 0 || away == 0 {
		return 1
	}
	return math.Sqrt(1 + min(away*away/((evidence+r.firm)*spread*spread), 1e18))
}

// lesson returns x in the profile's terms. It is NaN if the series has stopped
// following its cycle, as in an outage.
func (r *regime) lesson(x float64) float64 {
	if r.Slope < 0.05 {
		return math.NaN()
	}
	return (x - r.Intercept) / r.Slope
}
