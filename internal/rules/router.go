package rules

import (
	"slices"

	"github.com/cespare/xxhash/v2"
	"github.com/snstream/snstream/internal/decode"
)

// maxCacheBytes bounds what a Router remembers, so that ever-new labels cannot exhaust memory.
const maxCacheBytes = 64 << 20

// A Router applies a plan to a stream of messages, and remembers what it has
// worked out. One goroutine at a time uses it.
type Router struct {
	plan     *Plan
	decoders map[*Rule]*decode.Decoder
	plain    *decode.Decoder
	renames  bool

	routes map[string]Route
	bytes  int
	key    []byte
}

// A Route is where the observations of a series go.
type Route struct {
	Series []byte // nil if they are dropped
	Member uint64 // tells apart the series that go to the same one
}

// Router returns a new Router for the plan.
func (p *Plan) Router() *Router {
	r := &Router{plan: p, decoders: map[*Rule]*decode.Decoder{}, routes: map[string]Route{}}
	r.renames = slices.ContainsFunc(p.Rules, func(rule *Rule) bool { return rule.Drop || len(rule.Remove) > 0 })
	r.plain, _ = decode.New(decode.Options{Zone: p.Zone})
	return r
}

// Decoder returns the decoder for messages on a subject.
func (r *Router) Decoder(subject string) *decode.Decoder {
	rule := r.plan.decodingRule(subject)
	if rule == nil {
		return r.plain
	}
	if r.decoders[rule] == nil {
		r.decoders[rule], _ = decode.New(r.plan.Decoding(subject)) // Compile has checked the options
	}
	return r.decoders[rule]
}

// Route returns the route of a series, good for as long as text is.
func (r *Router) Route(subject string, text []byte) Route {
	if !r.renames {
		return Route{Series: text}
	}
	return r.lookUp(subject, text)
}

func (r *Router) lookUp(subject string, text []byte) Route {
	r.key = append(append(append(r.key[:0], subject...), ' '), text...)
	route, known := r.routes[string(r.key)]
	if known {
		return route
	}
	if rule := r.plan.Match(subject, string(text)); !rule.Drop {
		route = Route{Series: []byte(rule.Rename(string(text))), Member: xxhash.Sum64(text)}
	}
	const entryBytes = 80
	if r.bytes += entryBytes + len(r.key) + len(route.Series); r.bytes > maxCacheBytes {
		r.routes, r.bytes = map[string]Route{}, 0
	}
	r.routes[string(r.key)] = route
	return route
}
