package engine

import (
	"math"
	"slices"

	"github.com/snstream/snstream/internal/codec"
)

// sceneMargin is how many values a scene has on either side of the change.
const sceneMargin = 128

// A scene is the values around a series' last alarm. They are kept for whoever
// follows its link when the recent values have moved on.
type scene struct {
	from, to int64 // indexes
	values   []float64
	timeline timeline
}

func newScene(began, raised mark) *scene {
	return &scene{from: began.index - sceneMargin, to: max(began.index+sceneMargin, raised.index)}
}

// due reports whether the scene is still to be captured, and has played out by an index.
func (s *scene) due(index int64) bool { return s != nil && index >= s.to }

func (s *scene) capture(points []Point) {
	points = slices.DeleteFunc(points, func(p Point) bool { return p.Index < s.from })
	s.to, s.values = math.MaxInt64, make([]float64, len(points))
	for i, p := range points {
		s.values[i] = p.Value
		s.timeline.add(mark{p.Index, p.Time})
	}
}

func (s *scene) points() []Point {
	if s == nil {
		return nil
	}
	return zip(s.timeline.last(len(s.values)), s.values)
}

func (s *scene) state(c *codec.Codec) {
	codec.Int(c, &s.from)
	codec.Int(c, &s.to)
	codec.Slice(c, &s.values, c.Float)
	s.timeline.state(c)
	c.Check(s.timeline.n == len(s.values), "values without times")
}
