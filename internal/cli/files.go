package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/schollz/progressbar/v3"
	"github.com/snstream/snstream/internal/analyze"
	"github.com/snstream/snstream/internal/datafile"
	"github.com/snstream/snstream/internal/decode"
	"github.com/snstream/snstream/internal/human"
	"github.com/snstream/snstream/internal/series"
	"github.com/snstream/snstream/internal/settings"
	"github.com/spf13/cobra"
	"golang.org/x/term"
)

// reading is the settings for files.
type reading struct {
	Columns    []string      `envconfig:"SNSTREAM_COLUMN" arg:"LIST" desc:"columns to read, by header or number (default: every numeric one)"`
	Labels     []string      `envconfig:"SNSTREAM_LABEL_COLUMN" arg:"LIST" desc:"columns that tell series apart, or none"`
	TimeColumn string        `envconfig:"SNSTREAM_TIME_COLUMN" arg:"NAME" desc:"column of times, or none"`
	DateOrder  string        `envconfig:"SNSTREAM_DATE_ORDER" arg:"ORDER" desc:"dmy, mdy or ymd, where the dates do not show it"`
	Decimal    string        `envconfig:"SNSTREAM_DECIMAL" arg:"MARK" desc:"point or comma, where the numbers do not show it"`
	Encoding   string        `envconfig:"SNSTREAM_ENCODING" arg:"NAME" desc:"encoding of text with no byte-order mark, such as windows-1250"`
	Sheet      string        `envconfig:"SNSTREAM_SHEET" arg:"NAME" desc:"sheet of a workbook (default: the first with data)"`
	Format     decode.Format `envconfig:"SNSTREAM_FORMAT" arg:"NAME" desc:"wire format, such as influx or graphite (default: by the content)"`
	timing

	paths decode.Paths
}

func (r *reading) options() datafile.Options {
	return datafile.Options{
		Columns: r.Columns, Labels: r.Labels, TimeColumn: r.TimeColumn, DateOrder: r.DateOrder, Decimal: r.Decimal,
		Encoding: r.Encoding, Sheet: r.Sheet, Format: r.Format, Paths: r.paths, Zone: r.Zone.Location,
	}
}

func (r *reading) validate() error { return r.options().Validate() }

// shownRejections is how many rejections of each kind are shown before they are only counted.
const shownRejections = 3

// A fileRun is the reading of one file, and what the user is told of it.
type fileRun struct {
	name     string
	stderr   io.Writer
	observe  func(series.Observation) error
	failure  error // from observe, which ends the run
	abort    context.CancelFunc
	skipped  map[string]int64 // by reason
	began    time.Time
	progress *progressbar.ProgressBar
}

func newFileRun(cmd *cobra.Command, path string) *fileRun {
	if path == "-" {
		path = "stdin"
	}
	return &fileRun{name: path, stderr: cmd.ErrOrStderr(), skipped: map[string]int64{}, began: time.Now()}
}

// read gives each observation of a file to observe, and calls idle before it waits on a pipe.
func (r *reading) read(cmd *cobra.Command, path string, run *fileRun, observe func(series.Observation) error, idle func()) error {
	ctx, abort := context.WithCancel(cmd.Context())
	defer abort()
	run.observe, run.abort = observe, abort
	o := r.options()
	o.Stdin, o.Note, o.Idle = cmd.InOrStdin(), run.say, idle
	if file, ok := run.stderr.(*os.File); ok && term.IsTerminal(int(file.Fd())) {
		o.Progress = run.advance
	}
	err := datafile.Read(ctx, path, o, run)
	run.clear()
	if errors.Is(err, context.Canceled) {
		err = fmt.Errorf("%s: interrupted", run.name)
	}
	return cmp.Or(run.failure, err)
}

func (f *fileRun) Observe(o series.Observation) {
	if f.failure == nil {
		f.fail(f.observe(o))
	}
}

// fail ends the run, if there is an error.
func (f *fileRun) fail(err error) {
	if err != nil && f.failure == nil {
		f.failure = err
		f.abort()
	}
}

func (f *fileRun) Reject(line int, cause error) {
	reason := datafile.Reason(cause)
	if f.skipped[reason]++; f.skipped[reason] > shownRejections {
		return
	}
	if line > 0 {
		f.say(fmt.Sprintf("%s:%d: skipped: %v", f.name, line, cause))
	} else {
		f.say(fmt.Sprintf("%s: skipped: %v", f.name, cause))
	}
}

func (f *fileRun) say(message string) {
	f.clear()
	fmt.Fprintln(f.stderr, human.Printable(message))
}

// summarize says what came of the file, and what was skipped and why.
func (f *fileRun) summarize(outcome string) {
	var counts []string
	for _, reason := range slices.Sorted(maps.Keys(f.skipped)) {
		counts = append(counts, fmt.Sprintf("%d (%s)", f.skipped[reason], reason))
	}
	if len(counts) > 0 {
		outcome = strings.TrimPrefix(outcome+"; skipped "+strings.Join(counts, ", "), "; ")
	}
	if outcome != "" {
		f.say(f.name + ": " + outcome)
	}
}

// advance draws a progress bar, once the file has proved long.
func (f *fileRun) advance(done, total int64) {
	if f.progress == nil {
		if total < 0 || time.Since(f.began) < 500*time.Millisecond {
			return
		}
		f.progress = progressbar.NewOptions64(total,
			progressbar.OptionSetWriter(f.stderr), progressbar.OptionSetDescription(human.Printable(filepath.Base(f.name))),
			progressbar.OptionShowBytes(true), progressbar.OptionSetWidth(20),
			progressbar.OptionThrottle(100*time.Millisecond), progressbar.OptionClearOnFinish())
	}
	_ = f.progress.Set64(done) // a bar that cannot be drawn is no reason to stop
}

// clear takes the bar off the line, which the terminal may need for results.
func (f *fileRun) clear() {
	if f.progress != nil {
		_ = f.progress.Clear()
	}
}

func needFiles(_ *cobra.Command, args []string) error {
	if len(args) == 0 {
		return errors.New("name a file, or - for standard input")
	}
	return nil
}

func newAnalyze() *cobra.Command {
	var files reading
	cmd := analyze.Command(func(cmd *cobra.Command, path string, to series.Receiver) error {
		if err := files.validate(); err != nil {
			return exit{statusUsage, err}
		}
		run := newFileRun(cmd, path)
		defer run.summarize("")
		return files.read(cmd, path, run, func(o series.Observation) error {
			to.Observe(o)
			return nil
		}, nil)
	})
	settings.Bind(cmd.PersistentFlags(), &files)
	return cmd
}
