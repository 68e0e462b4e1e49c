package daemon

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/snstream/snstream/event"
	"github.com/snstream/snstream/internal/analyze"
	"github.com/snstream/snstream/internal/engine"
	"github.com/snstream/snstream/internal/pipeline"
	"github.com/snstream/snstream/internal/series"
	"github.com/spf13/cobra"
)

const (
	analysisTimeout = time.Minute
	maxAnalyzed     = 100_000 // values; of a longer window, the newest
)

// askableFlags are the flags of analyze that a request may set. None of them touches a file.
var askableFlags = []string{"stats", "level", "side", "method", "block", "equal-tailed", "lags", "seed"}

// An analyst runs the analyze command on a series' window, as if that were a file.
type analyst struct {
	pipeline *pipeline.Pipeline
	turn     chan struct{} // one analysis runs at a time
}

func newAnalyst(p *pipeline.Pipeline) analyst { return analyst{p, make(chan struct{}, 1)} }

func (a analyst) answer(ctx context.Context, q query, request []byte) (any, error) {
	args, err := analysisArgs(request)
	if err != nil {
		return nil, &refusal{400, err.Error()}
	}
	var values []float64
	var source *event.Source
	if err := a.pipeline.Inspect(ctx, pipeline.PartitionOf([]byte(q.Series)), func(e *engine.Engine) {
		values, source = e.Values(q.Subject, q.Series)
	}); err != nil {
		return nil, err
	}
	if source == nil {
		return nil, unknownSeries(q)
	}
	select {
	case a.turn <- struct{}{}:
		defer func() { <-a.turn }()
	case <-ctx.Done():
		return nil, errors.New("other analyses are taking all the time; try again")
	}

	var output bytes.Buffer
	cmd := analyze.Command(func(_ *cobra.Command, _ string, to series.Receiver) error {
		for _, x := range values[max(0, len(values)-maxAnalyzed):] {
			to.Observe(series.Observation{Series: []byte(q.Series), Time: series.NoTime, Value: x})
		}
		return nil
	})
	cmd.SetArgs(args)
	cmd.SetOut(&output)
	cmd.SetErr(io.Discard)
	cmd.SilenceUsage = true
	if chosen, _, _ := cmd.Find(args); chosen == cmd {
		return nil, &refusal{400, fmt.Sprintf("%q is no analysis; `snstream analyze --help` lists them", args[0])}
	}
	if err := cmd.Execute(); err != nil {
		return nil, &refusal{400, err.Error()}
	}
	answers := []map[string]any{}
	for decoder := json.NewDecoder(&output); decoder.More(); {
		var answer map[string]any
		if err := decoder.Decode(&answer); err != nil {
			return nil, err
		}
		delete(answer, "file")
		answer["subject"], answers = source.Subject, append(answers, answer)
	}
	return map[string]any{"answers": answers}, nil
}

func analysisArgs(request []byte) ([]string, error) {
	var asked struct {
		Analysis string                     `json:"analysis"`
		Flags    map[string]json.RawMessage `json:"flags"`
	}
	if request = bytes.TrimSpace(request); bytes.HasPrefix(request, []byte("{")) {
		if err := json.Unmarshal(request, &asked); err != nil {
			return nil, err
		}
	}
	args := []string{cmp.Or(asked.Analysis, "interval"), "window", "--json"}
	for name, value := range asked.Flags {
		if !slices.Contains(askableFlags, name) {
			return nil, fmt.Errorf("a request cannot set %q; it can set %s", name, strings.Join(askableFlags, ", "))
		}
		args = append(args, "--"+name+"="+strings.Trim(string(value), `"`))
	}
	return args, nil
}
