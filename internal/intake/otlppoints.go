package intake

import (
	"encoding/hex"
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"

	commonpb "go.opentelemetry.io/proto/slim/otlp/common/v1"
	metricspb "go.opentelemetry.io/proto/slim/otlp/metrics/v1"

	"github.com/snstream/snstream/internal/series"
)

const (
	cumulative = metricspb.AggregationTemporality_AGGREGATION_TEMPORALITY_CUMULATIVE
	delta      = metricspb.AggregationTemporality_AGGREGATION_TEMPORALITY_DELTA
	staleFlag  = uint32(metricspb.DataPointFlags_DATA_POINT_FLAGS_NO_RECORDED_VALUE_MASK)
)

var (
	errNoValue     = errors.New("point has no value")
	errTemporality = errors.New("aggregation temporality is neither cumulative nor delta")

	// descriptive starts the keys of attributes that describe a resource without
	// telling it from another. They are long, and an upgrade changes them.
	descriptive = []string{"telemetry.", "process.command", "process.runtime.", "process.executable.path", "os.description"}
)

// A point is what every type of data point has.
type point interface {
	GetAttributes() []*commonpb.KeyValue
	GetTimeUnixNano() uint64
	GetFlags() uint32
}

// A source is a metric of one resource, and where its points go.
type source struct {
	*batch
	metric   string
	resource []label
	total    bool  // whether the points are running totals
	fault    error // of every point
}

func addResource(resource *metricspb.ResourceMetrics, b *batch) {
	identifying := slices.DeleteFunc(resource.GetResource().GetAttributes(), func(a *commonpb.KeyValue) bool {
		return a.GetValue().GetArrayValue() != nil ||
			slices.ContainsFunc(descriptive, func(prefix string) bool { return strings.HasPrefix(a.GetKey(), prefix) })
	})
	labels := appendAttributes(nil, identifying)
	for _, scope := range resource.GetScopeMetrics() {
		for _, metric := range scope.GetMetrics() {
			addMetric(metric, source{batch: b, metric: metric.GetName(), resource: labels})
		}
	}
}

func addMetric(metric *metricspb.Metric, s source) {
	switch data := metric.GetData().(type) {
	case *metricspb.Metric_Gauge:
		addPoints(s, data.Gauge.GetDataPoints(), s.addNumber)
	case *metricspb.Metric_Sum:
		s.setTemporality(data.Sum.GetAggregationTemporality())
		s.total = s.total && data.Sum.GetIsMonotonic() // one that may fall is a level
		addPoints(s, data.Sum.GetDataPoints(), s.addNumber)
	case *metricspb.Metric_Histogram:
		s.setTemporality(data.Histogram.GetAggregationTemporality())
		addPoints(s, data.Histogram.GetDataPoints(), func(p *metricspb.HistogramDataPoint, labels []label, o series.Observation) error {
			return s.addDistribution(s.metric, labels, o, p.Sum, float64(p.GetCount()))
		})
	case *metricspb.Metric_ExponentialHistogram:
		s.setTemporality(data.ExponentialHistogram.GetAggregationTemporality())
		addPoints(s, data.ExponentialHistogram.GetDataPoints(), func(p *metricspb.ExponentialHistogramDataPoint, labels []label, o series.Observation) error {
			return s.addDistribution(s.metric, labels, o, p.Sum, float64(p.GetCount()))
		})
	case *metricspb.Metric_Summary:
		s.total = true
		addPoints(s, data.Summary.GetDataPoints(), s.addSummary)
	}
}

// setTemporality notes whether points are totals. A delta is an increment already.
func (s *source) setTemporality(t metricspb.AggregationTemporality) {
	if s.total = t == cumulative; t != cumulative && t != delta {
		s.fault = errTemporality
	}
}

// addPoints calls add for each point that is not a staleness marker, with its
// labels and an observation that lacks only the value.
func addPoints[P point](s source, points []P, add func(P, []label, series.Observation) error) {
	var labels []label
	for _, p := range points {
		if p.GetFlags()&staleFlag != 0 || s.full() {
			continue
		}
		o := series.Observation{Time: series.NoTime, Counter: s.total}
		if nanos := p.GetTimeUnixNano(); nanos > 0 {
			o.Time = int64(min(nanos, math.MaxInt64))
		}
		err := s.fault
		if err == nil {
			labels = appendAttributes(append(labels[:0], s.resource...), p.GetAttributes())
			err = add(p, labels, o)
		}
		s.refuse(s.metric, err)
	}
}

func (s source) addNumber(p *metricspb.NumberDataPoint, labels []label, o series.Observation) error {
	switch value := p.GetValue().(type) {
	case *metricspb.NumberDataPoint_AsDouble:
		o.Value = value.AsDouble
	case *metricspb.NumberDataPoint_AsInt:
		o.Value = float64(value.AsInt)
	default:
		return errNoValue
	}
	return s.add(s.metric, "", labels, o)
}

func (s source) addSummary(p *metricspb.SummaryDataPoint, labels []label, o series.Observation) error {
	if err := s.addDistribution(s.metric, labels, o, &p.Sum, float64(p.GetCount())); err != nil {
		return err
	}
	for _, q := range p.GetQuantileValues() {
		quantile := label{[]byte("quantile"), strconv.AppendFloat(nil, q.GetQuantile(), 'g', -1, 64)}
		if err := s.add(s.metric, "", append(labels, quantile), series.Observation{Time: o.Time, Value: q.GetValue()}); err != nil {
			return err
		}
	}
	return nil
}

func appendAttributes(labels []label, attributes []*commonpb.KeyValue) []label {
	for _, a := range attributes[:min(len(attributes), series.MaxLabels+1)] { // one too many is enough to be refused
		labels = append(labels, label{[]byte(a.GetKey()), appendValue(nil, a.GetValue())})
	}
	return labels
}

// appendValue appends the text of an attribute's value. Protobuf's own text forms
// vary on purpose from build to build, which would rename series.
func appendValue(text []byte, value *commonpb.AnyValue) []byte {
	switch v := value.GetValue().(type) {
	case *commonpb.AnyValue_StringValue:
		return append(text, v.StringValue...)
	case *commonpb.AnyValue_BoolValue:
		return strconv.AppendBool(text, v.BoolValue)
	case *commonpb.AnyValue_IntValue:
		return strconv.AppendInt(text, v.IntValue, 10)
	case *commonpb.AnyValue_DoubleValue:
		return strconv.AppendFloat(text, v.DoubleValue, 'g', -1, 64)
	case *commonpb.AnyValue_BytesValue:
		return hex.AppendEncode(text, v.BytesValue)
	case *commonpb.AnyValue_ArrayValue:
		return appendList(text, v.ArrayValue.GetValues(), appendValue)
	case *commonpb.AnyValue_KvlistValue:
		return appendList(text, v.KvlistValue.GetValues(), func(text []byte, member *commonpb.KeyValue) []byte {
			return appendValue(append(append(text, member.GetKey()...), '='), member.GetValue())
		})
	}
	return text
}

func appendList[T any](text []byte, list []T, appendOne func([]byte, T) []byte) []byte {
	text = append(text, '[')
	for i, item := range list {
		if i > 0 {
			text = append(text, ',')
		}
		text = appendOne(text, item)
	}
	return append(text, ']')
}
