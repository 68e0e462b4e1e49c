package daemon

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/micro"
	"github.com/snstream/snstream/internal/human"
	"github.com/snstream/snstream/internal/pipeline"
	"github.com/snstream/snstream/internal/series"
)

const (
	// maxRequests bounds the requests that an instance works on at once.
	maxRequests    = 64
	requestTimeout = 2 * time.Second
)

// A query names the series that a request is about.
type query struct {
	Series  string `json:"series"`
	Subject string `json:"subject,omitempty"` // by default, any
}

// A refusal is an answer that is an error, with a code as in HTTP.
type refusal struct {
	Code        int    `json:"code"`
	Description string `json:"description"`
}

// An endpoint answers a request about a series that this instance follows.
type endpoint struct {
	name, description string
	timeout           time.Duration
	answer            func(ctx context.Context, q query, request []byte) (any, error)
}

func (r *refusal) Error() string { return r.Description }

func unknownSeries(q query) error {
	return &refusal{404, fmt.Sprintf("there is no series %s", q.Series)}
}

var semanticVersion = regexp.MustCompile(`^\d+\.\d+\.\d+`)

// answerRequests starts the NATS service. A request reaches any one instance.
// If the series is not its own it asks all the others, and the owner answers.
func (d *daemon) answerRequests(context.Context) error {
	service, err := micro.AddService(d.conn, micro.Config{
		Name: string(d.Config.Prefix), Description: "rolling confidence intervals and alarms on shifts",
		Version:  cmp.Or(semanticVersion.FindString(strings.TrimPrefix(d.Version, "v")), "0.0.0"),
		Metadata: map[string]string{"instance": d.instance(), "delivery": string(d.Config.Delivery)},
	})
	if err != nil {
		return err
	}
	slots := make(chan struct{}, maxRequests)
	for _, e := range d.endpoints() {
		relay := d.Config.Prefix.Internal("ask", e.name)
		// A handler that waits would hold up the requests behind it.
		concurrently := func(m *nats.Msg, relayed bool) {
			select {
			case slots <- struct{}{}:
				go func() {
					defer func() { <-slots }()
					d.respond(e, m, relay, relayed)
				}()
			default:
				if !relayed {
					d.reply(m, nil, &refusal{503, "too many requests at once"})
				}
			}
		}
		if err := service.AddEndpoint(e.name, micro.HandlerFunc(func(r micro.Request) {
			concurrently(&nats.Msg{Reply: r.Reply(), Data: r.Data()}, false)
		}), micro.WithEndpointSubject(string(d.Config.Prefix)+"."+e.name),
			micro.WithEndpointMetadata(map[string]string{"description": e.description})); err != nil {
			return err
		}
		if d.Config.Delivery == Durable {
			if _, err := d.conn.Subscribe(relay, func(m *nats.Msg) { concurrently(m, true) }); err != nil {
				return err
			}
		}
	}
	return d.joinFleet()
}

func (d *daemon) respond(e endpoint, m *nats.Msg, relay string, relayed bool) {
	ctx, cancel := context.WithTimeout(context.Background(), e.timeout)
	defer cancel()
	var result any
	q, err := parseQuery(m.Data)
	if err == nil {
		result, err = e.answer(ctx, q, m.Data)
	}
	switch {
	case !errors.Is(err, pipeline.ErrNotOwned):
		d.reply(m, result, err)
	case !relayed:
		answer, err := d.conn.RequestWithContext(ctx, relay, m.Data)
		if err != nil {
			d.reply(m, nil, errors.New("no instance has this series' partition just now; try again"))
			return
		}
		_ = d.conn.PublishMsg(&nats.Msg{Subject: m.Reply, Header: answer.Header, Data: answer.Data})
	}
}

// reply answers with JSON. An error is also in the headers, as NATS services have it.
func (d *daemon) reply(request *nats.Msg, result any, err error) {
	answer := nats.NewMsg(request.Reply)
	if err != nil {
		r, ok := errors.AsType[*refusal](err)
		if !ok {
			r = &refusal{503, err.Error()}
		}
		answer.Header.Set(micro.ErrorHeader, human.Printable(r.Description))
		answer.Header.Set(micro.ErrorCodeHeader, strconv.Itoa(r.Code))
		result = map[string]any{"error": r}
	}
	if answer.Data, err = json.Marshal(result); err == nil {
		_ = d.conn.PublishMsg(answer) // if this is lost, the asker times out
	}
}

// parseQuery reads JSON, or the bare text of a series.
func parseQuery(request []byte) (q query, err error) {
	if request = bytes.TrimSpace(request); !bytes.HasPrefix(request, []byte("{")) {
		q.Series = string(request)
	} else if err := json.Unmarshal(request, &q); err != nil {
		return q, &refusal{400, "bad JSON: " + err.Error()}
	}
	text, err := new(series.Namer).Text([]byte(q.Series))
	if err != nil || len(text) == 0 {
		return q, &refusal{400, `name a series, as in {"series": "cpu{host=\"a\"}"}`}
	}
	q.Series = string(text)
	return q, nil
}
