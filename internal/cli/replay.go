package cli

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"

	"github.com/snstream/snstream/event"
	"github.com/snstream/snstream/internal/chart"
	"github.com/snstream/snstream/internal/engine"
	"github.com/snstream/snstream/internal/human"
	"github.com/snstream/snstream/internal/report"
	"github.com/snstream/snstream/internal/rules"
	"github.com/snstream/snstream/internal/series"
	"github.com/snstream/snstream/internal/settings"
	"github.com/snstream/snstream/sink"
	"github.com/spf13/cobra"
)

// printing is the setting for how events are shown.
type printing struct {
	JSON bool `envconfig:"SNSTREAM_JSON" default:"false" desc:"print one JSON event a line, in place of a table"`
}

func (p printing) sink(w io.Writer) sink.Sink {
	if p.JSON {
		return sink.JSONLines(w)
	}
	return sink.Table(w)
}

type replayFlags struct {
	printing
	Intervals   bool   `envconfig:"SNSTREAM_INTERVALS" default:"false" desc:"print intervals as well as alarms"`
	FailOnAlarm bool   `envconfig:"SNSTREAM_FAIL_ON_ALARM" default:"false" desc:"exit with status 3 if there is an alarm"`
	Subject     string `envconfig:"SNSTREAM_SUBJECT" arg:"SUBJECT" desc:"match rules as if the observations came on this subject"`
	MaxSeries   int    `envconfig:"SNSTREAM_MAX_SERIES" default:"1000000" arg:"N" desc:"series to follow in one file; new ones beyond that are refused"`

	Report report.File `envconfig:"SNSTREAM_REPORT" arg:"FILE" desc:"also write a page (.html) with a chart of each series, the alarms and the settings"`
	Plot   chart.File  `envconfig:"SNSTREAM_PLOT" arg:"FILE" desc:"also draw the series and their alarms in a picture (.png or .svg)"`
}

type replay struct {
	replayFlags
	planning
	files reading

	plan   *rules.Plan
	stdout *bufio.Writer
	output sink.Sink
	alarms int64
	record *report.Report // nil unless a page or a picture is wanted
}

func newReplay() *cobra.Command {
	var r replay
	cmd := &cobra.Command{
		Use:   "replay FILE...",
		Short: "Run the engine over files, and print the alarms",
		Long: `Run the daemon's engine over saved observations, and print the alarms that it
would have raised. Each file is replayed apart; - is standard input. A file is a
table (CSV or .xlsx), an export, or any format that serve reads.`,
		Example: `  snstream replay latency.csv
  snstream replay --report latency.html latency.csv
  snstream replay --column rtt --json traces/*.csv
  snstream replay --intervals --stats mean,p95 --every 500 latency.csv
  snstream replay --season 7d --min-shift 10% --fail-on-alarm requests.csv`,
		Args: needFiles,
		PreRunE: func(*cobra.Command, []string) (err error) {
			if r.plan, err = r.compile(r.files.Zone, 0); err != nil {
				return err
			}
			decoding := r.plan.Decoding(r.Subject)
			r.files.Format, r.files.paths = cmp.Or(r.files.Format, decoding.Format), decoding.Paths
			return errors.Join(r.files.validate(), folderExists("--report", string(r.Report)), folderExists("--plot", string(r.Plot)))
		},
		RunE: r.run,
	}
	addFlags(cmd, group{"Output", []any{&r.replayFlags}}, group{"Series", []any{&r.planning}}, group{"Files", []any{&r.files}})
	return cmd
}

func (r *replay) run(cmd *cobra.Command, paths []string) error {
	r.stdout = bufio.NewWriterSize(cmd.OutOrStdout(), 64<<10)
	r.output = r.sink(r.stdout)
	if err := r.beginRecord(cmd, paths); err != nil {
		return err
	}
	status := 0
	for _, path := range paths {
		// One bad file does not hide the results of the others.
		if err := r.file(cmd, path); err != nil {
			if complain(cmd.ErrOrStderr(), err); r.record != nil {
				r.record.Failures = append(r.record.Failures, err.Error())
			}
			if status = max(status, statusFailed); errors.Is(err, engine.ErrNoTime) {
				status = statusUsage
			}
		}
		if cmd.Context().Err() != nil || r.stdout.Flush() != nil {
			break
		}
	}
	if err := r.writeRecord(cmd); err != nil {
		return exit{max(status, statusFailed), err}
	}
	if status == 0 && r.FailOnAlarm && r.alarms > 0 {
		status = statusAlarm
	}
	if status != 0 {
		return exit{status: status}
	}
	return nil
}

func (r *replay) file(cmd *cobra.Command, path string) error {
	run, router := newFileRun(cmd, path), r.plan.Router()
	flush := func() {
		run.clear()
		run.fail(r.stdout.Flush())
	}
	var accepted, alarms int64
	e := engine.New(engine.Options{
		File: path, Quota: &engine.Quota{Limit: int64(r.MaxSeries)}, Settings: r.settings(),
		Emit: func(e event.Event) {
			if _, alarm := e.(*event.Alarm); alarm {
				alarms++
			}
			if r.record != nil {
				r.record.Send(e)
			}
			if _, interval := e.(*event.Interval); interval && !r.Intervals {
				return
			}
			// A bar shares the terminal with the results, so each is shown at once.
			if run.fail(r.output.Send(e)); run.progress != nil {
				flush()
			}
		},
	})
	var batch engine.Batch
	work := func() {
		defer batch.Reset()
		for _, in := range batch.All(func(int) *engine.Engine { return e }) {
			known := e.Len()
			switch err := e.Observe(in); {
			case err == nil:
				if accepted++; r.record != nil && e.Len() > known {
					r.record.Follow(e, path, string(in.Series), r.plan.Settings(r.Subject, string(in.Series)))
				}
			case errors.Is(err, engine.ErrNoTime):
				run.fail(fmt.Errorf("%s: %w", run.name, err))
				return
			default:
				run.skipped[err.Error()]++
			}
		}
	}
	err := r.files.read(cmd, path, run, func(o series.Observation) error {
		route := router.Route(r.Subject, o.Series)
		if o.Series = route.Series; o.Series == nil {
			run.skipped["dropped by a rule"]++
		} else if batch.Add(&o, "", series.NoTime, route.Member); batch.Full() {
			work()
		}
		return nil
	}, func() {
		work()
		flush()
	})
	work()
	err = cmp.Or(run.failure, err)
	if err == nil {
		e.Finish()
	}
	flush()
	if r.alarms += alarms; r.record != nil {
		r.record.EndFile(e.Len(), accepted)
	}
	if err = cmp.Or(err, run.failure); err == nil || accepted > 0 {
		run.summarize(fmt.Sprintf("%s in %s, %s", human.Count(accepted, "observation"), human.Count(int64(e.Len()), "series"), human.Count(alarms, "alarm")))
	}
	return err
}

// settings gives series their settings, less the intervals that nobody will see.
func (r *replay) settings() func(_, text string) *settings.Series {
	pared := map[*settings.Series]*settings.Series{}
	return func(_, text string) *settings.Series {
		s := r.plan.Settings(r.Subject, text)
		if r.Intervals {
			return s
		}
		if pared[s] == nil {
			pared[s] = new(*s)
			if pared[s].Stats = nil; r.record != nil {
				pared[s].Stats = report.Charted(s)
			}
		}
		return pared[s]
	}
}
