package settings

import (
	"strings"
	"testing"
	"time"

	"github.com/spf13/pflag"
)

func load(t *testing.T, env map[string]string, args ...string) (Series, error) {
	t.Helper()
	for name, value := range env {
		t.Setenv(name, value)
	}
	var s Series
	flags := pflag.NewFlagSet("", pflag.ContinueOnError)
	Bind(flags, &s)
	if err := flags.Parse(args); err != nil {
		return s, err
	}
	if err := FromEnvironment(flags); err != nil {
		return s, err
	}
	return s, s.Validate()
}

func TestTheFlagWinsOverTheVariable(t *testing.T) {
	s, err := load(t, map[string]string{
		"SNSTREAM_WINDOW": "7d", "SNSTREAM_LEVEL": "nonsense", "SNSTREAM_STATS": "variance",
		"SNSTREAM_COUNTER": "on", "SNSTREAM_DIRECTION": "", "EVERY": "7",
	}, "--level", "0.9", "--stats", "p95", "--stats", "mean,p95")
	if err != nil || s.Window.Duration != 7*24*time.Hour || s.Level != 0.9 || s.Stats.String() != "p95,mean" ||
		!s.Counter || s.Direction != "both" || s.Every.Count != 100 {
		t.Errorf("got %+v, %v", s, err)
	}
}

func TestABadVariableIsNamed(t *testing.T) {
	_, err := load(t, map[string]string{"SNSTREAM_LEVEL": "95"})
	if err == nil || !strings.Contains(err.Error(), `"95" for SNSTREAM_LEVEL: use a number above 0`) {
		t.Errorf("got %v", err)
	}
}

func TestValuesReadBackAsWritten(t *testing.T) {
	for _, arg := range []string{
		"window=all", "window=1h30m", "every=7d", "detect=none", "detect=p99.9,autocorr:2", "min-shift=10%", "min-shift=0.5",
		"season=auto", "season=288", "season=none", "silence=off", "silence=5m", "reorder=30s", "false-alarm-every=30d",
	} {
		name, want, _ := strings.Cut(arg, "=")
		flags := pflag.NewFlagSet("", pflag.ContinueOnError)
		Bind(flags, new(Series))
		if err := flags.Set(name, want); err != nil || flags.Lookup(name).Value.String() != want {
			t.Errorf("--%s: got %v, %v", arg, flags.Lookup(name).Value, err)
		}
	}
}

func TestBadSettingsSayWhatToUse(t *testing.T) {
	for args, want := range map[string]string{
		"--window=10":                      "from 50 values",
		"--window=-1h":                     "or all",
		"--every=0":                        "positive count",
		"--every=1.5":                      "positive count",
		"--direction=left":                 "use up, down or both",
		"--min-shift=-5":                   "such as 5 or 10%",
		"--stats=average":                  "use mean, median",
		"--detect=mean,trend":              "--detect: a detector cannot watch trend",
		"--detect=trimmed:10":              "cannot watch trimmed:10; use mean",
		"--season=1":                       "at least 2",
		"--false-alarm-every=5":            "at least 100",
		"--stats=autocorr:99 --window=100": "--window of at least 101",
	} {
		if _, err := load(t, nil, strings.Fields(args)...); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", args, err, want)
		}
	}
}
