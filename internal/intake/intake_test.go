package intake

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/snstream/snstream/internal/decode"
	"github.com/snstream/snstream/internal/series"
)

// The time of most samples.
const (
	ten       = "2026-01-05T10:00:00Z"
	tenMillis = 1767607200000
)

// A daemon stands for the rest of snstream: it decodes what the endpoints publish.
type daemon struct {
	*http.ServeMux
	maxPayload int

	mu       sync.Mutex
	outage   error
	grace    int // messages that are taken before the outage starts
	failures int
	sizes    []int
	lines    map[string][]string // "series value time [counter]", by subject
	subject  string              // of the message being decoded
	rejected []error
}

func newDaemon() *daemon {
	d := &daemon{ServeMux: http.NewServeMux(), maxPayload: 1 << 20, lines: make(map[string][]string)}
	Register(d.ServeMux, Options{
		Prefix:     "obs",
		Publish:    d.publish,
		MaxPayload: func() int { return d.maxPayload },
		Reject: func(_ string, cause error) {
			d.mu.Lock()
			defer d.mu.Unlock()
			d.rejected = append(d.rejected, cause)
		},
	})
	return d
}

func (d *daemon) publish(_ context.Context, subject string, payload []byte) error {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.grace--; d.outage != nil && d.grace < 0 {
		d.failures++
		return d.outage
	}
	decoder, err := decode.New(decode.Options{})
	if err == nil {
		d.subject, d.sizes = subject, append(d.sizes, len(payload))
		decoder.Decode(subject, payload, d)
	}
	return err
}

func (d *daemon) Observe(o series.Observation) {
	line := fmt.Sprintf("%s %v", o.Series, o.Value)
	if o.Time != series.NoTime {
		line += " " + series.Time(o.Time).Format(time.RFC3339Nano)
	}
	if o.Counter {
		line += " counter"
	}
	d.lines[d.subject] = append(d.lines[d.subject], line)
}

func (d *daemon) Reject(_ int, cause error) {
	d.lines[d.subject] = append(d.lines[d.subject], "undecodable: "+cause.Error())
}

func (d *daemon) post(path, contentType, encoding string, body []byte) *httptest.ResponseRecorder {
	r, w := httptest.NewRequest(http.MethodPost, path, bytes.NewReader(body)), httptest.NewRecorder()
	r.Header.Set("Content-Type", contentType)
	r.Header.Set("Content-Encoding", encoding)
	d.ServeHTTP(w, r)
	return w
}

// expect checks everything published since it was last called, as "subject line".
func (d *daemon) expect(t *testing.T, want ...string) {
	t.Helper()
	var got []string
	for _, subject := range slices.Sorted(maps.Keys(d.lines)) {
		for _, line := range d.lines[subject] {
			got = append(got, subject+" "+line)
		}
	}
	if clear(d.lines); !slices.Equal(got, want) {
		t.Errorf("got\n\t%s\nwant\n\t%s", strings.Join(got, "\n\t"), strings.Join(want, "\n\t"))
	}
}

func expectStatus(t *testing.T, w *httptest.ResponseRecorder, status int, text string) {
	t.Helper()
	if w.Code != status || !strings.Contains(w.Body.String(), text) {
		t.Errorf("got %d %.300q, want %d with %q", w.Code, w.Body, status, text)
	}
}

func TestMessagesFitAndKeepTheirOrder(t *testing.T) {
	d := newDaemon()
	d.maxPayload = 500
	var request [][]byte
	var want []string
	for i := range 3 * 100 {
		name := []string{"a", "b", "c"}[i%3]
		request = append(request, timeSeries(name, sample(float64(i/3))))
		want = append(want, fmt.Sprintf("obs.prometheus.%[1]s %[1]s %d %s", []string{"a", "b", "c"}[i/100], i%100, ten))
	}
	expectStatus(t, d.write(request...), http.StatusNoContent, "")
	d.expect(t, want...)
	if slices.Max(d.sizes) > 500 || len(d.sizes) > 40 {
		t.Errorf("sent messages of %v bytes", d.sizes)
	}

	expectStatus(t, d.write(timeSeries("a", pair("k", strings.Repeat("x", 500)), sample(1))), http.StatusBadRequest, "that NATS sets")
}

func TestNameIsOneSafeToken(t *testing.T) {
	d := newDaemon()
	long := strings.Repeat("x", 200)
	d.write(timeSeries("a.* >\r\né", sample(1)), timeSeries(long, sample(2)))
	d.expect(t, "obs.prometheus.a________ a.* >\r\né 1 "+ten, "obs.prometheus."+long[:maxTokenBytes]+" "+long+" 2 "+ten)
}

func TestSendersAreAskedToRetryAnOutage(t *testing.T) {
	d := newDaemon()
	d.outage = errors.New("no responders")
	expectStatus(t, d.write(timeSeries("a", sample(1)), timeSeries("", sample(1))), http.StatusServiceUnavailable, "no responders")
	expectStatus(t, d.post("/v1/metrics", jsonType, "", export(`{"name": "a", "gauge": {"dataPoints": [{"asInt": 1}]}}`)), http.StatusServiceUnavailable, "no responders")
	d.outage, d.maxPayload = nil, 0
	expectStatus(t, d.write(timeSeries("a", sample(1))), http.StatusServiceUnavailable, "not connected")
	if len(d.rejected) > 0 {
		t.Errorf("what will be sent again was counted as rejected: %v", d.rejected)
	}
}

func TestRetryCountsNoSampleTwice(t *testing.T) {
	var request [][]byte
	var want []string
	for i := range 40 * 10 {
		name := fmt.Sprint("m", 10+i/10)
		request = append(request, timeSeries(name, sample(float64(i))))
		want = append(want, fmt.Sprintf("obs.prometheus.%[1]s %[1]s %d %s", name, i, ten))
	}
	d := newDaemon()
	d.outage = errors.New("no responders")
	for try, grace := range []int{30, 0, 25} {
		d.grace, d.maxPayload = grace, 200+70*try // another server may have another limit
		expectStatus(t, d.write(request...), http.StatusServiceUnavailable, "no responders")
	}
	d.outage = nil
	for range 2 { // once it is whole, the same request is a new one
		expectStatus(t, d.write(request...), http.StatusNoContent, "")
		d.expect(t, want...)
	}
}

// checkAnyBody posts a body and checks what must hold whatever it is.
func checkAnyBody(t *testing.T, path, contentType string, body []byte) {
	d := newDaemon()
	if w := d.post(path, contentType, "", body); w.Code >= 500 || w.Code >= 400 && len(d.rejected) == 0 {
		t.Errorf("got %d %q and the rejections %v", w.Code, w.Body, d.rejected)
	}
	for subject, lines := range d.lines {
		if strings.Count(subject, ".") != 2 || strings.ContainsAny(subject, "*> \t\r\n") || strings.HasSuffix(subject, ".") {
			t.Errorf("published to %q", subject)
		}
		if i := slices.IndexFunc(lines, func(line string) bool { return strings.HasPrefix(line, "undecodable: ") }); i >= 0 {
			t.Error(lines[i])
		}
	}
}
