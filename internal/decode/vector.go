package decode

import (
	"errors"
	"fmt"

	"github.com/snstream/snstream/internal/decode/jsonscan"
	"github.com/snstream/snstream/internal/series"
)

var (
	errGaugeChange = errors.New("an incremental gauge changes a level that is not known; send absolute gauges")

	vectorTypes = []string{"gauge", "counter", "distribution", "set", "aggregated_histogram", "aggregated_summary", "sketch"}
)

// unwrapVector returns the metric in v, which the native_json codec wraps.
func unwrapVector(v jsonscan.Value) jsonscan.Value {
	if metric := v.Only("metric"); metric.Kind() == jsonscan.Object {
		return metric
	}
	return v
}

func isVector(v jsonscan.Value) bool {
	v = unwrapVector(v)
	return v.Get("name").Kind() == jsonscan.String && firstOf(v, vectorTypes...).Kind() == jsonscan.Object
}

// vector decodes {"name": …, "namespace": …, "tags": …, "kind": …, "gauge": {"value": …}}
// and Vector's other types of metric.
func (d *Decoder) vector(v jsonscan.Value) error {
	if !isVector(v) {
		return fmt.Errorf(`%.40q lacks Vector's "name" or type of metric`, v.Text())
	}
	v = unwrapVector(v)
	// Vector's NATS sink needs metric_to_log, which moves this tag to the top.
	if host := v.Get("host"); host.Scalar() {
		d.namer.Label(host.Key(), host.Text())
	}
	for tag := range v.Get("tags").Members() {
		value := tag
		for one := range tag.Members() { // of several values, the last counts
			value = one
		}
		if err := d.addLabel(tag.Key(), value); err != nil {
			return err
		}
	}
	at, err := d.timeOf(v.Get("timestamp"))
	if err != nil {
		return err
	}
	name := v.Get("name").Text()
	if space := v.Get("namespace"); space.Scalar() && len(space.Text()) > 0 {
		d.stem = append(append(append(d.stem[:0], space.Text()...), '.'), name...)
		name = d.stem
	}
	return d.vectorValues(name, firstOf(v, vectorTypes...), at, string(v.Get("kind").Text()) == "incremental")
}

func (d *Decoder) vectorValues(name []byte, body jsonscan.Value, at int64, incremental bool) error {
	level := series.Observation{Time: at}
	sum := series.Observation{Time: at, Counter: !incremental}
	switch string(body.Key()) {
	case "gauge":
		if incremental {
			return errGaugeChange
		}
		return d.observeMember(name, body, "value", level)
	case "counter":
		return d.observeMember(name, body, "value", sum)
	case "distribution":
		for sample := range body.Get("samples").Members() {
			d.reject(d.observeMember(name, sample, "value", level))
		}
		return nil
	case "set":
		for range body.Get("values").Members() {
			level.Value++
		}
		return d.observe(name, level)
	case "sketch":
		body = body.Get("sketch").Get("AgentDDSketch")
	}

	if body.Get("sum").Exists() {
		d.reject(d.observeMember(d.suffixed(name, "_sum"), body, "sum", sum))
	}
	d.reject(d.observeMember(d.suffixed(name, "_count"), body, "count", sum))
	for q := range body.Get("quantiles").Members() {
		d.namer.Label(quantileLabel, q.Get("quantile").Text()) // it replaces the one before
		d.reject(d.observeMember(name, q, "value", level))
	}
	return nil
}

var quantileLabel = []byte("quantile")

// observeMember passes on o, with the member of v that has this key as its value.
func (d *Decoder) observeMember(name []byte, v jsonscan.Value, key string, o series.Observation) error {
	member := v.Get(key)
	if member == nil {
		return fmt.Errorf("metric %.40q has no %q", name, key)
	}
	return d.observeValue(name, member, o)
}
