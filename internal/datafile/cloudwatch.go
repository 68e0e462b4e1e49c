package datafile

import (
	"cmp"
	"encoding/json"
	"fmt"
	"regexp"
)

var cloudWatchStart = regexp.MustCompile(`(?is)\A\s*\{.*?"MetricDataResults"\s*:`)

// cloudWatch reads the output of aws cloudwatch get-metric-data. That is newest
// first by default, page after page, which the chronology puts right.
type cloudWatch struct {
	// owners gives the first query to use each label. Queries for one metric of
	// two instances can share a label, and must not share a series.
	owners map[string]string
}

func newCloudWatch() *cloudWatch { return &cloudWatch{owners: map[string]string{}} }

type cloudWatchMessage struct{ Code, Value string }

func (c *cloudWatch) read(e *export, key string) error {
	switch key {
	case "metricdataresults":
		return e.each('[', func() error { return c.readResult(e) })
	case "messages":
		var messages []cloudWatchMessage
		err := e.json.Decode(&messages)
		c.note(e, 0, messages)
		return err
	}
	return e.skip()
}

func (*cloudWatch) note(e *export, line int, messages []cloudWatchMessage) {
	for _, m := range messages {
		e.notef(line, "CloudWatch warned: %.200q", cmp.Or(m.Value, m.Code))
	}
}

func (c *cloudWatch) readResult(e *export) error {
	var result struct {
		ID, Label, StatusCode string
		Timestamps, Values    []json.RawMessage
		Messages              []cloudWatchMessage
	}
	line, err := e.result(&result)
	if line == 0 || err != nil {
		return err
	}
	name := cmp.Or(result.Label, result.ID, e.stem())
	e.namer.Reset()
	if owner, ok := c.owners[name]; ok && owner != result.ID {
		e.namer.Label([]byte("id"), []byte(result.ID))
	} else {
		c.owners[name] = result.ID
	}
	text, err := e.namer.Text([]byte(name))
	if err == nil && len(result.Timestamps) != len(result.Values) {
		err = fmt.Errorf("%w: %.80q has %d timestamps for %d values", errResult, text, len(result.Timestamps), len(result.Values))
	}
	if err != nil {
		e.to.Reject(line, err)
		return nil
	}
	// PartialData is the ordinary status of every page but the last.
	if result.StatusCode == "InternalError" || result.StatusCode == "Forbidden" {
		e.notef(line, "%.80q is incomplete: its status is %s", text, result.StatusCode)
	}
	c.note(e, line, result.Messages)
	for i, when := range result.Timestamps {
		e.observe(line, text, when, result.Values[i])
	}
	return nil
}
