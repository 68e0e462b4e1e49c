//go:build unix

package e2e

import (
	"bytes"
	"context"
	"flag"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/snstream/snstream/internal/cli"
	"github.com/snstream/snstream/internal/natstest"
)

const roleVariable = "E2E_ROLE"

func TestMain(m *testing.M) {
	role := os.Getenv(roleVariable)
	if role == "" {
		if err := flag.Set("test.parallel", "100"); err != nil { // inTurn sets the limit
			log.Fatal(err)
		}
		os.Exit(m.Run())
	}
	go func(parent int) { // leave nothing behind if the tests are killed
		for os.Getppid() == parent {
			time.Sleep(time.Second)
		}
		os.Exit(1)
	}(os.Getppid())
	ctx, _ := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	if role == "snstream" {
		os.Exit(cli.Main(ctx, os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
	}
	options, err := server.ProcessConfigFile(os.Args[1])
	if err != nil {
		log.Fatal(err)
	}
	options.NoSigs = true
	s, err := server.NewServer(options)
	if err != nil {
		log.Fatal(err)
	}
	s.ConfigureLogger()
	s.Start()
	<-ctx.Done()
	s.Shutdown()
}

var turns = make(chan struct{}, 4)

// inTurn runs a short test in parallel with a few others. The long ones, which
// mostly wait, call t.Parallel instead, so that they all begin at once.
func inTurn(t *testing.T) {
	t.Parallel()
	turns <- struct{}{}
	t.Cleanup(func() { <-turns })
}

// output is what a process has written so far.
type output struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (o *output) Write(b []byte) (int, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.text.Write(b)
}

func (o *output) String() string {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.text.String()
}

type process struct {
	t              testing.TB
	cmd            *exec.Cmd
	stdout, stderr output
	exited         chan struct{}
	nats, http     string // of a daemon that is ready
}

// prepare sets the test binary up to run in a role. Leading arguments of the form NAME=value are variables.
func prepare(t testing.TB, role string, args ...string) *process {
	env := []string{roleVariable + "=" + role, "TMPDIR=" + os.TempDir(), "GORACE=halt_on_error=1 atexit_sleep_ms=0"}
	for len(args) > 0 && strings.Contains(args[0], "=") && !strings.HasPrefix(args[0], "-") {
		env, args = append(env, args[0]), args[1:]
	}
	p := &process{t: t, cmd: exec.Command(os.Args[0], args...), exited: make(chan struct{})}
	p.cmd.Env, p.cmd.Stdout, p.cmd.Stderr = env, &p.stdout, &p.stderr
	return p
}

// run starts the process, which ends with the test.
func (p *process) run() *process {
	t := p.t
	t.Helper()
	if err := p.cmd.Start(); err != nil {
		t.Fatal(err)
	}
	go func() {
		_ = p.cmd.Wait() // the status is read from ProcessState
		close(p.exited)
	}()
	t.Cleanup(func() {
		p.kill()
		if text := p.stderr.String(); strings.Contains(text, "DATA RACE") || strings.Contains(text, "panic:") {
			t.Errorf("%q crashed", p.cmd.Args[1:])
		}
		if text := p.stderr.String(); t.Failed() {
			t.Logf("%q:\n%s", p.cmd.Args[1:], text[max(0, len(text)-4000):])
		}
	})
	return p
}

func (p *process) signal(s syscall.Signal) { _ = p.cmd.Process.Signal(s) } // it may have exited

func (p *process) kill() {
	p.signal(syscall.SIGKILL)
	<-p.exited
}

func (p *process) running() bool {
	select {
	case <-p.exited:
		return false
	default:
		return true
	}
}

func (p *process) wait() int {
	p.t.Helper()
	natstest.Eventually(p.t, "a process to exit", func() bool { return !p.running() })
	return p.cmd.ProcessState.ExitCode()
}

// stop sends SIGTERM and expects a clean exit.
func (p *process) stop() {
	p.t.Helper()
	if p.signal(syscall.SIGTERM); p.wait() != 0 {
		p.t.Fatalf("exit status %d after SIGTERM", p.wait())
	}
}

// says waits until standard error has some text.
func (p *process) says(text string) {
	p.t.Helper()
	natstest.Eventually(p.t, fmt.Sprintf("%q", text), func() bool { return !p.running() || strings.Contains(p.stderr.String(), text) })
	if !strings.Contains(p.stderr.String(), text) {
		p.t.Fatalf("it exited without saying %q", text)
	}
}

// fails expects an exit with a status and a message.
func (p *process) fails(status int, message string) {
	p.t.Helper()
	if got := p.wait(); got != status || !strings.Contains(p.stderr.String(), message) {
		p.t.Errorf("%q: exit status %d and %q; want %d and %q", p.cmd.Args[1:], got, p.stderr.String(), status, message)
	}
}

func snstream(t testing.TB, args ...string) *process {
	t.Helper()
	return prepare(t, "snstream", args...).run()
}

// succeed runs a command to its end, and returns its standard output.
func succeed(t testing.TB, args ...string) string {
	t.Helper()
	p := snstream(t, args...)
	if p.wait() != 0 {
		t.Fatalf("%q failed", args)
	}
	return p.stdout.String()
}

// launch starts a daemon on free ports, with a data folder of its own unless args give one.
func launch(t testing.TB, args ...string) *process {
	t.Helper()
	return snstream(t, append([]string{"serve", "--nats-listen=127.0.0.1:0", "--http-listen=127.0.0.1:0", "--data-dir=" + t.TempDir()}, args...)...)
}

var readyLine = regexp.MustCompile(`msg=ready nats=(\S+) http=(\S+)`)

func (p *process) ready() *process {
	p.t.Helper()
	p.says("msg=ready")
	match := readyLine.FindStringSubmatch(p.stderr.String())
	p.nats, p.http = match[1], match[2]
	return p
}

func serve(t testing.TB, args ...string) *process {
	t.Helper()
	return launch(t, args...).ready()
}

// get returns the status and body of a page, or 0 if there is no answer.
func get(url string) (int, string) {
	response, err := (&http.Client{Timeout: natstest.Patience}).Get(url)
	if err != nil {
		return 0, ""
	}
	defer response.Body.Close()
	body, _ := io.ReadAll(response.Body)
	return response.StatusCode, string(body)
}

// metric returns the sum of the samples that begin with snstream_ and some text.
func (p *process) metric(name string) (sum float64) {
	_, page := get(p.http + "/metrics")
	for line := range strings.Lines(page) {
		if strings.HasPrefix(line, "snstream_"+name) {
			x, _ := strconv.ParseFloat(strings.TrimSpace(line[strings.LastIndexByte(line, ' '):]), 64)
			sum += x
		}
	}
	return sum
}

func (p *process) reaches(name string, want float64) {
	p.t.Helper()
	natstest.Eventually(p.t, fmt.Sprintf("%s to be %g", name, want), func() bool { return p.metric(name) == want })
}

var nextPort atomic.Int32

// freePort returns a port for a server that has to come back on it. It is below
// those that the system hands out, so no connection takes it in between.
func freePort(t testing.TB) int {
	t.Helper()
	for range 1000 {
		port := 10000 + (os.Getpid()*101+int(nextPort.Add(1)))%20000
		if listener, err := net.Listen("tcp", fmt.Sprint("127.0.0.1:", port)); err == nil {
			listener.Close()
			return port
		}
	}
	t.Fatal("no free port")
	return 0
}

func file(t testing.TB, name, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}
