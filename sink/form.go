package sink

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"text/template"
	"time"

	"github.com/snstream/snstream/event"
)

// SlackTemplate returns a Template for [WebhookOptions] that suits Slack's incoming
// webhooks. Whatever a series is called, the message stays plain text and within
// Slack's 3,000 characters a block. Its wording and layout may change.
func SlackTemplate() string { return slackTemplate }

const slackTemplate = `
{{- $mark := "🔴 "}}{{if .resolved}}{{$mark = "🟢 "}}{{end}}
{{- $text := .summary | shorten 500 | slack | print $mark -}}
{"text": {{json $text}}, "mrkdwn": false, "blocks": [
  {"type": "section", "text": {"type": "plain_text", "emoji": false, "text": {{json $text}}}}
  {{- if and .link (lt (len .link) 2900)}},
  {"type": "context", "elements": [{"type": "mrkdwn", "verbatim": true, "text": {{slack .link | printf "<%s|Open the chart>" | json}}}]}
  {{- end}}
]}`

var formFunctions = template.FuncMap{
	"json": func(value any) (string, error) {
		var text strings.Builder
		encoder := json.NewEncoder(&text)
		encoder.SetEscapeHTML(false)
		err := encoder.Encode(value)
		return strings.TrimSuffix(text.String(), "\n"), err
	},
	"slack":   strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;").Replace,
	"shorten": shorten,
}

// shorten cuts from the middle, since a summary begins with the name and ends with the figures.
func shorten(limit int, text string) string {
	runes := []rune(text)
	if limit = max(limit, 1); len(runes) <= limit {
		return text
	}
	return string(runes[:limit/2]) + "…" + string(runes[len(runes)-(limit-1)/2:])
}

// A form makes the body of a request from an event.
type form struct {
	template  *template.Template
	dashboard string
	json      bool
}

// newForm tries a template on a series whose every name has a quote in it. One
// that would let a name break out of its JSON string therefore fails now.
func newForm(text, dashboard, contentType string) (form, error) {
	parsed, err := template.New("webhook").Funcs(formFunctions).Parse(text)
	if err != nil {
		return form{}, err
	}
	f := form{parsed, dashboard, strings.Contains(contentType, "json")}
	source := event.Source{Series: `a"b{c="d"}`, Name: `a"b`, Subject: `obs.a"b`, Labels: map[string]string{`c"`: `d"`}}
	at := time.Unix(1, 0)
	alarm := event.Alarm{ID: "1", Source: source, Statistic: "mean", Direction: event.Up, Time: at, ChangeTime: at, Summary: source.Series}
	recovery := alarm
	recovery.Recovers = "0"
	for _, trial := range []event.Event{
		&alarm, &recovery,
		&event.Silence{Source: source, State: event.Silent, Time: at, LastTime: at},
		&event.Silence{Source: source, State: event.Resumed, Time: at, LastTime: at},
	} {
		if _, err := f.fill(trial); err != nil {
			return form{}, fmt.Errorf("on a trial %s: %w", trial.Type(), err)
		}
	}
	return f, nil
}

func (f form) fill(e event.Event) ([]byte, error) {
	encoded, err := e.AppendJSON(nil)
	if err != nil {
		return nil, err
	}
	fields := map[string]any{"labels": map[string]any{}, "subject": ""}
	decoder := json.NewDecoder(bytes.NewReader(encoded))
	decoder.UseNumber()
	if err := decoder.Decode(&fields); err != nil {
		return nil, err
	}
	n, _ := newNotice(e)
	fields["id"], fields["summary"], fields["resolved"], fields["link"] = n.id, n.summary, n.allWell, chartLink(f.dashboard, e.From())

	var body bytes.Buffer
	if err := f.template.Execute(&body, fields); err != nil {
		return nil, err
	}
	if f.json && !json.Valid(body.Bytes()) {
		return nil, errors.New("the template does not give JSON; write each value as in {{json .summary}}, with no quotes around it")
	}
	return body.Bytes(), nil
}
