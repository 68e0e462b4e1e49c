package intake

import (
	"errors"
	"math"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"

	"github.com/klauspost/compress/snappy"
	"google.golang.org/protobuf/encoding/protowire"

	"github.com/snstream/snstream/internal/series"
)

func nested(number protowire.Number, parts ...[]byte) []byte {
	return protowire.AppendBytes(protowire.AppendTag(nil, number, protowire.BytesType), slices.Concat(parts...))
}

func varint(number protowire.Number, n uint64) []byte {
	return protowire.AppendVarint(protowire.AppendTag(nil, number, protowire.VarintType), n)
}

func double(number protowire.Number, x float64) []byte {
	return protowire.AppendFixed64(protowire.AppendTag(nil, number, protowire.Fixed64Type), math.Float64bits(x))
}

func pair(name, value string) []byte {
	return nested(1, nested(1, []byte(name)), nested(2, []byte(value)))
}

func sample(x float64) []byte { return nested(2, double(1, x), varint(2, tenMillis)) }

func timeSeries(name string, parts ...[]byte) []byte {
	return nested(1, pair("__name__", name), slices.Concat(parts...))
}

func metadata(name string, typ uint64) []byte {
	return nested(3, varint(1, typ), nested(2, []byte(name)))
}

func (d *daemon) write(parts ...[]byte) *httptest.ResponseRecorder {
	return d.post("/api/v1/write", protobufType, "snappy", snappy.Encode(nil, slices.Concat(parts...)))
}

func TestRemoteWriteSamples(t *testing.T) {
	d := newDaemon()
	stale := math.Float64frombits(0x7ff0000000000002)
	zero := nested(2, varint(2, tenMillis)) // protobuf leaves a zero out
	w := d.write(
		timeSeries("load", pair("job", "node"), pair("empty", ""), sample(1.5), sample(math.NaN()), sample(stale), zero),
		timeSeries("rpc", nested(4, varint(1, 4), double(3, 2.5), varint(15, tenMillis)), nested(4, double(3, stale))),
		timeSeries("size", nested(4, double(2, 1.5), double(3, 9), varint(14, 3), varint(15, tenMillis))),
	)
	expectStatus(t, w, http.StatusNoContent, "")
	d.expect(t,
		`obs.prometheus.load load{job="node"} 1.5 `+ten,
		`obs.prometheus.load load{job="node"} NaN `+ten,
		`obs.prometheus.load load{job="node"} 0 `+ten,
		"obs.prometheus.rpc_count rpc_count 4 "+ten+" counter",
		"obs.prometheus.rpc_sum rpc_sum 2.5 "+ten+" counter",
		"obs.prometheus.size_count size_count 1.5 "+ten,
		"obs.prometheus.size_sum size_sum 9 "+ten,
	)
}

func TestRemoteWriteCountersGoByNameUntilDeclared(t *testing.T) {
	d := newDaemon()
	request := slices.Concat(timeSeries("faults", sample(1)), timeSeries("jobs_total", sample(2)), timeSeries("open_count", sample(3)))
	d.write(request)
	d.expect(t, "obs.prometheus.faults faults 1 "+ten, "obs.prometheus.jobs_total jobs_total 2 "+ten+" counter", "obs.prometheus.open_count open_count 3 "+ten+" counter")

	expectStatus(t, d.write(metadata("faults", 1), metadata("jobs", 99)), http.StatusNoContent, "")
	d.write(request, metadata("open_count", 2))
	d.expect(t, "obs.prometheus.faults faults 1 "+ten+" counter", "obs.prometheus.jobs_total jobs_total 2 "+ten+" counter", "obs.prometheus.open_count open_count 3 "+ten)
}

func TestRemoteWriteTakesTheGoodSamplesOfABadRequest(t *testing.T) {
	d := newDaemon()
	wide := timeSeries("wide", slices.Repeat(pair("a", "b"), series.MaxLabels+1), slices.Repeat(sample(1), 2*maxRefusals))
	expectStatus(t, d.write(wide, timeSeries("a", sample(2)), timeSeries("", sample(3))), http.StatusBadRequest, "refused 201 of the samples")
	d.expect(t, "obs.prometheus.a a 2 "+ten)
	if len(d.rejected) != 201 || !errors.Is(d.rejected[0], series.ErrLimit) {
		t.Errorf("%d rejections, starting %v", len(d.rejected), d.rejected[:min(1, len(d.rejected))])
	}
}

func TestRemoteWriteRefusals(t *testing.T) {
	good := timeSeries("a", sample(1))
	swelling := timeSeries("a", pair("k", strings.Repeat("x", 1<<20)), slices.Repeat(sample(1), 100))
	for _, c := range []struct {
		contentType, encoding string
		body                  []byte
		status                int
		text                  string
	}{
		{protobufType + ";proto=io.prometheus.write.v2.Request", "snappy", nil, 415, "remote write 1.0"},
		{"text/plain", "snappy", nil, 415, protobufType},
		{protobufType, "zstd", nil, 415, "send snappy"},
		{protobufType, "snappy", good, 400, "Snappy"},
		{protobufType, "snappy", snappy.Encode(nil, slices.Concat(good, good[:9])), 400, "not a protocol buffer"},
		{protobufType, "snappy", make([]byte, maxBodyBytes+1), 413, "16 MiB"},
		{protobufType, "snappy", protowire.AppendVarint(nil, maxBodyBytes+1), 413, "16 MiB"},
		{protobufType, "snappy", snappy.Encode(nil, slices.Concat(good, swelling)), 413, "64 MiB"},
	} {
		d := newDaemon()
		expectStatus(t, d.post("/api/v1/write", c.contentType, c.encoding, c.body), c.status, c.text)
		if d.expect(t); len(d.rejected) != 1 {
			t.Errorf("%q was counted %d times", c.text, len(d.rejected))
		}
	}
}

func FuzzRemoteWrite(f *testing.F) {
	f.Add(slices.Concat(timeSeries("a_total", pair("b", "c"), sample(1)), metadata("a", 1)))
	f.Add(timeSeries("a", nested(4, varint(1, 4), double(3, 2.5), varint(14, 3), varint(15, 1<<63))))
	f.Fuzz(func(t *testing.T, request []byte) {
		checkAnyBody(t, "/api/v1/write", protobufType, snappy.Encode(nil, request))
	})
}
