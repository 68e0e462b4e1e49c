package sink

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"math/rand/v2"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"golang.org/x/net/http/httpguts"
)

// ErrRefused matches the error for an event that its receiver will never take.
var ErrRefused = errors.New("refused")

const (
	requestTimeout = 10 * time.Second
	firstPause     = 250 * time.Millisecond
	longestPause   = 30 * time.Second
	// longestRetryAfter keeps one absurd answer from holding up every alarm.
	longestRetryAfter = 15 * time.Minute
)

// An endpoint takes POST requests. The path, query and user of its URL are
// secrets, as are its headers, and none of them appears in an error.
type endpoint struct {
	url    *url.URL
	header http.Header
}

func newEndpoint(address string, header http.Header) (endpoint, error) {
	u, err := url.Parse(address)
	if err != nil || u.Hostname() == "" || u.Scheme != "http" && u.Scheme != "https" {
		return endpoint{}, errors.New("not a URL such as https://example.com/path")
	}
	p := endpoint{u, http.Header{"Content-Type": {"application/json"}, "User-Agent": {"snstream"}}}
	for name, values := range header {
		if !httpguts.ValidHeaderFieldName(name) || !httpguts.ValidHeaderFieldValue(strings.Join(values, "")) {
			return endpoint{}, errors.New("a header has a character that HTTP does not allow")
		}
		p.header[http.CanonicalHeaderKey(name)] = slices.Clone(values)
	}
	return p, nil
}

// post makes one request. It follows no redirect, which would hand the headers to another host.
func (p endpoint) post(ctx context.Context, body []byte, extra http.Header) error {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, p.url.String(), bytes.NewReader(body))
	if err != nil {
		return p.discreet(err)
	}
	if user := p.url.User; user != nil {
		password, _ := user.Password()
		request.SetBasicAuth(user.Username(), password)
	}
	maps.Copy(request.Header, extra)
	maps.Copy(request.Header, p.header)
	request.Host = p.header.Get("Host") // the transport takes it only from here
	response, err := http.DefaultTransport.RoundTrip(request)
	if err != nil {
		return p.discreet(err)
	}
	defer response.Body.Close()
	// The body may quote the request, so it is read only to keep the connection.
	_, _ = io.Copy(io.Discard, io.LimitReader(response.Body, 64<<10))
	if response.StatusCode/100 == 2 {
		return nil
	}
	return &rejection{response.StatusCode, retryAfter(response.Header.Get("Retry-After"))}
}

// discreet returns the text of err without the URL.
func (p endpoint) discreet(err error) error {
	if quoting, ok := errors.AsType[*url.Error](err); ok {
		err = quoting.Err
	}
	if target := p.url.RequestURI(); target != "/" {
		return errors.New(strings.ReplaceAll(err.Error(), target, "/…"))
	}
	return err
}

// retryAfter reads the header of that name: seconds, or a date.
func retryAfter(text string) time.Duration {
	if date, err := http.ParseTime(text); err == nil {
		return min(time.Until(date), longestRetryAfter)
	}
	seconds, _ := strconv.ParseUint(text, 10, 32)
	return min(time.Duration(seconds)*time.Second, longestRetryAfter)
}

// A rejection is an answer other than success.
type rejection struct {
	status     int
	retryAfter time.Duration
}

func (r *rejection) Error() string {
	return fmt.Sprintf("the receiver answered %d %s", r.status, http.StatusText(r.status))
}

// hopeless reports whether there is no point in sending again an event of this
// age that failed with err. A wrong address or password fails every event
// alike, so someone gets an hour to mend it.
func hopeless(err error, age time.Duration) bool {
	r, answered := errors.AsType[*rejection](err)
	switch {
	case !answered, r.status >= 500, r.status == http.StatusRequestTimeout, r.status == http.StatusTooManyRequests:
		return false
	case r.status < 400, r.status == http.StatusUnauthorized, r.status == http.StatusForbidden, r.status == http.StatusNotFound:
		return age > time.Hour
	}
	return true
}

// A backoff spaces out the attempts after a failure. The zero value is ready.
type backoff struct{ pause time.Duration }

// wait pauses for twice as long as last time, or for as long as the receiver
// asked, and reports whether ctx is still good.
func (b *backoff) wait(ctx context.Context, failure error) bool {
	b.pause = min(max(2*b.pause, firstPause), longestPause)
	pause := b.pause - rand.N(b.pause/4)
	if r, ok := errors.AsType[*rejection](failure); ok {
		pause = max(pause, r.retryAfter)
	}
	select {
	case <-ctx.Done():
		return false
	case <-time.After(pause):
		return true
	}
}
