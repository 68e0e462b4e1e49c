package intake

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"net/http"
	"slices"
	"strings"
	"testing"

	collectorpb "go.opentelemetry.io/proto/slim/otlp/collector/metrics/v1"
	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/proto"
)

func export(metrics string) []byte {
	return []byte(`{"resourceMetrics": [{"scopeMetrics": [{"metrics": [` + metrics + `]}]}]}`)
}

func asProtobuf(t testing.TB, text []byte) []byte {
	t.Helper()
	var request collectorpb.ExportMetricsServiceRequest
	if err := (protojson.UnmarshalOptions{DiscardUnknown: true}).Unmarshal(text, &request); err != nil {
		t.Fatal(err)
	}
	body, err := proto.Marshal(&request)
	if err != nil {
		t.Fatal(err)
	}
	return body
}

func gzipped(body []byte) []byte {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	_, _ = w.Write(body)
	_ = w.Close()
	return b.Bytes()
}

var everyType = export(`
	{"name": "a.gauge", "fromTheFuture": 1, "gauge": {"dataPoints": [
		{"timeUnixNano": "1767607200000000001", "asDouble": 1.5,
		 "exemplars": [{"traceId": "0af7651916cd43dd8448eb211c80319d", "spanId": "00f067aa0ba902b8", "asInt": "1"}]},
		{"flags": 1}, {"asDouble": "NaN"}]}},
	{"name": "b", "sum": {"aggregationTemporality": 2, "isMonotonic": true, "dataPoints": [{"asInt": "2"}]}},
	{"name": "c", "sum": {"aggregationTemporality": 1, "isMonotonic": true, "dataPoints": [{"asInt": "3"}]}},
	{"name": "d", "sum": {"aggregationTemporality": 2, "dataPoints": [{"asInt": "-4"}]}},
	{"name": "e", "histogram": {"aggregationTemporality": 2, "dataPoints": [{"count": "5", "sum": 6}, {"count": "7"}]}},
	{"name": "f", "exponentialHistogram": {"aggregationTemporality": 1, "dataPoints": [{"count": "8", "sum": 9}]}},
	{"name": "g", "summary": {"dataPoints": [{"count": "1", "sum": 2, "quantileValues": [{"quantile": 0.5, "value": 3}, {"quantile": 1, "value": 4}]}]}}`)

func TestOTLPTypes(t *testing.T) {
	for contentType, body := range map[string][]byte{jsonType: everyType, protobufType: asProtobuf(t, everyType)} {
		for encoding, body := range map[string][]byte{"": body, "gzip": gzipped(body)} {
			d := newDaemon()
			w := d.post("/v1/metrics", contentType, encoding, body)
			if w.Code != http.StatusOK || w.Header().Get("Content-Type") != contentType || strings.Trim(w.Body.String(), "{}") != "" {
				t.Errorf("%s %s: got %d %v %q", contentType, encoding, w.Code, w.Header(), w.Body)
			}
			d.expect(t,
				"obs.otlp.a_gauge a.gauge 1.5 2026-01-05T10:00:00.000000001Z", "obs.otlp.a_gauge a.gauge NaN",
				"obs.otlp.b b 2 counter", "obs.otlp.c c 3", "obs.otlp.d d -4",
				"obs.otlp.e_count e_count 5 counter", "obs.otlp.e_count e_count 7 counter", "obs.otlp.e_sum e_sum 6 counter",
				"obs.otlp.f_count f_count 8", "obs.otlp.f_sum f_sum 9",
				`obs.otlp.g g{quantile="0.5"} 3`, `obs.otlp.g g{quantile="1"} 4`, "obs.otlp.g_count g_count 1 counter", "obs.otlp.g_sum g_sum 2 counter",
			)
		}
	}
}

var everyAttribute = []byte(`{"resourceMetrics": [{
	"resource": {"attributes": [
		{"key": "service.name", "value": {"stringValue": "shop"}},
		{"key": "zone", "value": {"stringValue": "of the resource"}},
		{"key": "host.ip", "value": {"arrayValue": {"values": [{"stringValue": "::1"}]}}},
		{"key": "telemetry.sdk.version", "value": {"stringValue": "1"}}]},
	"scopeMetrics": [{"metrics": [{"name": "a", "gauge": {"dataPoints": [
		{"asInt": 1, "attributes": [
			{"key": "zone", "value": {"intValue": "7"}},
			{"key": "list", "value": {"arrayValue": {"values": [{"boolValue": true}, {"doubleValue": 0.5}, {"bytesValue": "/wA="}]}}},
			{"key": "map", "value": {"kvlistValue": {"values": [{"key": "k", "value": {"stringValue": "v"}}]}}}]},
		{"asInt": 2}]}}]}]}]}`)

func TestOTLPAttributes(t *testing.T) {
	d := newDaemon()
	d.post("/v1/metrics", jsonType+"; charset=utf-8", "", everyAttribute)
	d.expect(t,
		`obs.otlp.a a{list="[true,0.5,ff00]",map="[k=v]",service.name="shop",zone="7"} 1`,
		`obs.otlp.a a{service.name="shop",zone="of the resource"} 2`,
	)
}

func TestOTLPPartialSuccess(t *testing.T) {
	d := newDaemon()
	w := d.post("/v1/metrics", protobufType, "", asProtobuf(t, export(`
		{"name": "a", "gauge": {"dataPoints": [{}, {"asInt": 1}]}},
		{"name": "b", "sum": {"dataPoints": [{"asInt": 1}]}},
		{"histogram": {"aggregationTemporality": 1, "dataPoints": [{"count": 1, "sum": 1}]}}`)))
	var response collectorpb.ExportMetricsServiceResponse
	if err := proto.Unmarshal(w.Body.Bytes(), &response); err != nil {
		t.Fatal(err)
	}
	expectStatus(t, w, http.StatusOK, `"a": point has no value`)
	if n := response.GetPartialSuccess().GetRejectedDataPoints(); n != 3 || len(d.rejected) != 3 {
		t.Errorf("told the sender of %d points, and counted %v", n, d.rejected)
	}
	d.expect(t, "obs.otlp.a a 1")
}

func TestOTLPRefusals(t *testing.T) {
	var deep []byte
	for range maxNesting {
		deep = nested(5, nested(1, deep)) // an array in an array
	}
	for _, c := range []struct {
		contentType, encoding string
		body                  []byte
		status                int
		text                  string
	}{
		{"text/plain", "", nil, 415, jsonType},
		{jsonType, "br", nil, 415, "send gzip"},
		{jsonType, "", []byte(`{"resourceMetrics": 1}`), 400, "not OTLP's JSON"},
		{protobufType, "", []byte("\n\x05a"), 400, "not a protocol buffer"},
		{jsonType, "gzip", gzipped(everyType)[:50], 400, "gzip"},
		{jsonType, "gzip", gzipped(make([]byte, maxBodyBytes+1)), 413, "16 MiB"},
		{protobufType, "", slices.Repeat(nested(1), maxMessages), 413, "smaller batches"},
		{jsonType, "", export(strings.Repeat("{},", maxMessages) + "{}"), 413, "smaller batches"},
		{protobufType, "", nested(1, nested(1, nested(1, nested(2, deep)))), 413, "nested"},
	} {
		d := newDaemon()
		w := d.post("/v1/metrics", c.contentType, c.encoding, c.body)
		expectStatus(t, w, c.status, c.text)
		if d.expect(t); len(d.rejected) != 1 || json.Valid(w.Body.Bytes()) != (c.contentType == jsonType) {
			t.Errorf("%q was counted %d times, and answered with %q", c.text, len(d.rejected), w.Body)
		}
	}
}

func FuzzOTLP(f *testing.F) {
	for _, seed := range [][]byte{everyType, everyAttribute} {
		f.Add(seed)
		f.Add(asProtobuf(f, seed))
	}
	f.Fuzz(func(t *testing.T, body []byte) {
		checkAnyBody(t, "/v1/metrics", jsonType, body)
		checkAnyBody(t, "/v1/metrics", protobufType, body)
	})
}
