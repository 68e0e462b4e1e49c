package sink_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"
	"unicode/utf8"

	"github.com/snstream/snstream/event"
	"github.com/snstream/snstream/sink"
)

func ExampleWebhook() {
	receiver := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		fmt.Printf("%s\n", body)
	}))
	defer receiver.Close()

	hook, err := sink.NewWebhook(sink.WebhookOptions{URL: receiver.URL, Template: `{"content": {{json .summary}}}`})
	if err != nil {
		panic(err)
	}
	if err := hook.Send(&event.Silence{Source: event.Source{Series: `cpu{host="a"}`}, State: event.Silent}); err != nil {
		panic(err)
	}
	// Output: {"content": "cpu{host=\"a\"} has stopped reporting"}
}

// hook returns a webhook to a handler, with secrets in its URL.
func hook(t *testing.T, o sink.WebhookOptions, handler http.HandlerFunc) *sink.Webhook {
	t.Helper()
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	o.URL = strings.Replace(server.URL, "//", "//user:hush@", 1) + "/hush?key=hush"
	w, err := sink.NewWebhook(o)
	if err != nil {
		t.Fatal(err)
	}
	return w
}

func TestWebhookSendsTheEventWithItsHeaders(t *testing.T) {
	var requests atomic.Int32
	w := hook(t, sink.WebhookOptions{Header: http.Header{"x-token": {"a, b"}}}, func(_ http.ResponseWriter, r *http.Request) {
		requests.Add(1)
		body, _ := io.ReadAll(r.Body)
		want, _ := shift(cpu, "1", "").AppendJSON(nil)
		_, password, _ := r.BasicAuth()
		if string(body) != string(want) || password != "hush" || r.Header.Get("X-Token") != "a, b" || r.Header.Get("Idempotency-Key") != "1" {
			t.Errorf("got %s with %v", body, r.Header)
		}
	})
	if err := errors.Join(w.Send(interval), w.Send(shift(cpu, "1", ""))); err != nil || requests.Load() != 1 {
		t.Errorf("%d requests, %v", requests.Load(), err)
	}
}

func TestWebhookSendsAHostHeader(t *testing.T) {
	hosts := make(chan string, 1)
	w := hook(t, sink.WebhookOptions{Header: http.Header{"host": {"hooks.example"}}}, func(_ http.ResponseWriter, r *http.Request) { hosts <- r.Host })
	if err := w.Send(shift(cpu, "1", "")); err != nil {
		t.Fatal(err)
	}
	if host := <-hosts; host != "hooks.example" {
		t.Errorf("the request was for %s", host)
	}
}

func TestWebhookRetriesWhatMayPass(t *testing.T) {
	for _, c := range []struct {
		status  int
		age     time.Duration
		retried bool
	}{
		{500, 9 * time.Hour, true}, {429, 9 * time.Hour, true}, {408, 0, true},
		{401, 0, true}, {404, 0, true}, {307, 0, true},
		{401, 2 * time.Hour, false}, {307, 2 * time.Hour, false}, {400, 0, false}, {410, 0, false},
	} {
		t.Run(fmt.Sprint(c.status, " after ", c.age), func(t *testing.T) {
			t.Parallel()
			var requests atomic.Int32
			w := hook(t, sink.WebhookOptions{}, func(w http.ResponseWriter, r *http.Request) {
				if r.URL.Path != "/hush" {
					t.Error("a redirect was followed")
				}
				if requests.Add(1) == 1 {
					w.Header().Set("Location", "/elsewhere")
					w.WriteHeader(c.status)
				}
			})
			err := w.Deliver(t.Context(), shift(cpu, "1", ""), time.Now().Add(-c.age))
			if (err == nil) != c.retried || errors.Is(err, sink.ErrRefused) == c.retried || (requests.Load() == 2) != c.retried {
				t.Errorf("%d requests, %v", requests.Load(), err)
			}
		})
	}
}

func TestWebhookHonoursRetryAfter(t *testing.T) {
	for _, after := range []string{"600", time.Now().Add(10 * time.Minute).UTC().Format(http.TimeFormat)} {
		t.Run(after, func(t *testing.T) {
			t.Parallel()
			ctx, cancel := context.WithCancel(t.Context())
			defer cancel()
			var requests atomic.Int32
			w := hook(t, sink.WebhookOptions{OnFailure: func(error) { time.AfterFunc(time.Second, cancel) }}, func(w http.ResponseWriter, _ *http.Request) {
				requests.Add(1)
				w.Header().Set("Retry-After", after)
				w.WriteHeader(http.StatusTooManyRequests)
			})
			if err := w.Deliver(ctx, shift(cpu, "1", ""), time.Now()); !errors.Is(err, context.Canceled) || requests.Load() != 1 {
				t.Errorf("%d requests, %v", requests.Load(), err)
			}
		})
	}
}

func TestWebhookErrorsKeepSecrets(t *testing.T) {
	for name, handler := range map[string]http.HandlerFunc{
		"quoting": func(w http.ResponseWriter, r *http.Request) { http.Error(w, r.RequestURI, http.StatusBadGateway) },
		"abrupt":  func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) },
		"echoing": func(w http.ResponseWriter, r *http.Request) {
			conn, _, _ := http.NewResponseController(w).Hijack()
			defer conn.Close()
			fmt.Fprintf(conn, "POST %s HTTP/1.1\r\n\r\n", r.RequestURI)
		},
	} {
		ctx, cancel := context.WithCancel(t.Context())
		err := hook(t, sink.WebhookOptions{OnFailure: func(error) { cancel() }}, handler).Deliver(ctx, shift(cpu, "1", ""), time.Now())
		if cancel(); err == nil || strings.Contains(err.Error(), "hush") {
			t.Errorf("%s receiver: %v", name, err)
		}
	}
}

func TestSlackKeepsNamesAsText(t *testing.T) {
	for _, name := range []string{`<!channel> <https://a.example|"b"> & *c*`, strings.Repeat("&", 16000)} {
		var message struct {
			Text   string
			Blocks []struct {
				Text     struct{ Type, Text string }
				Elements []struct{ Text string }
			}
		}
		w := hook(t, sink.WebhookOptions{Template: sink.SlackTemplate(), DashboardURL: "https://sn.example"}, func(_ http.ResponseWriter, r *http.Request) {
			if err := json.NewDecoder(r.Body).Decode(&message); err != nil {
				t.Error(err)
			}
		})
		if err := w.Send(shift(event.Source{Series: name}, "1", "")); err != nil {
			t.Fatal(err)
		}
		section := message.Blocks[0].Text
		if section.Type != "plain_text" || section.Text != message.Text || strings.ContainsAny(message.Text, "<>") ||
			utf8.RuneCountInString(section.Text) > 3000 || !strings.HasSuffix(section.Text, "from 12.4 to 15.1") {
			t.Errorf("got %+v", message)
		}
		if len(name) > 3000 {
			if len(message.Blocks) != 1 {
				t.Error("a link that Slack would refuse was sent")
			}
		} else if link := message.Blocks[1].Elements[0].Text; !strings.HasPrefix(link, "<https://sn.example/series?subject=&amp;series=%3C") || strings.Count(link, "|") != 1 {
			t.Errorf("link %s", link)
		}
	}
}

func TestTemplatesAreTriedAtOnce(t *testing.T) {
	for template, sound := range map[string]bool{
		`{"a": {{json .before}}, "b": {{json .labels.host}}, "c": {{.resolved}}}`: true,
		`{"text": "{{.summary}}"}`:                  false,
		`{"text": "{{range .labels}}{{.}}{{end}}"}`: false,
		`{{if eq .type "alarm"}}{}{{end}}`:          false,
		`{"text": {{json .summary | nonesuch}}}`:    false,
	} {
		if _, err := sink.NewWebhook(sink.WebhookOptions{URL: "http://127.0.0.1", Template: template}); (err == nil) != sound {
			t.Errorf("%s: %v", template, err)
		}
	}
	plain := sink.WebhookOptions{URL: "http://127.0.0.1", Template: "{{.summary}}", Header: http.Header{"content-type": {"text/plain"}}}
	if _, err := sink.NewWebhook(plain); err != nil {
		t.Error(err)
	}
}
