package broker

import (
	"errors"
	"fmt"
	"log/slog"
	"net"
	"strconv"
	"time"

	"github.com/nats-io/nats-server/v2/server"
)

// Builtin is the settings of the server that runs inside the process.
type Builtin struct {
	Listen    string `envconfig:"SNSTREAM_NATS_LISTEN" default:"127.0.0.1:4222" arg:"ADDRESS" desc:"address of the built-in server, which runs if there is no --nats-url"`
	Anonymous bool   `envconfig:"SNSTREAM_NATS_ALLOW_ANONYMOUS" default:"false" desc:"let the built-in server listen beyond loopback with no --nats-token or --nats-user"`
}

// Validate checks the settings together with the credentials that the server will ask for.
func (b Builtin) Validate(a Access) error {
	host, _, err := SplitAddress("--nats-listen", b.Listen)
	switch {
	case err != nil:
		return err
	case a.Creds != "" || a.NKey != "" || a.TLSCA != "" || a.TLSCert != "":
		return errors.New("--nats-creds, --nats-nkey and --nats-tls-* need --nats-url; the built-in server takes --nats-token or --nats-user")
	case a.User != "" && a.Password == "":
		return errors.New("the built-in server needs --nats-password with --nats-user")
	case !Loopback(host) && a.Token == "" && a.User == "" && !b.Anonymous:
		return fmt.Errorf("--nats-listen %s would let anyone on the network in; set --nats-token, or --nats-user and --nats-password, or pass --nats-allow-anonymous", b.Listen)
	}
	return nil
}

// Loopback reports whether a host can be reached from this machine alone.
func Loopback(host string) bool { return host == "localhost" || net.ParseIP(host).IsLoopback() }

// SplitAddress reads the value of a flag that gives host:port.
func SplitAddress(flag, address string) (host string, port int, err error) {
	host, digits, err := net.SplitHostPort(address)
	number, bad := strconv.ParseUint(digits, 10, 16)
	if err != nil || bad != nil {
		return "", 0, fmt.Errorf("%s %q is no address; use one such as 127.0.0.1:9000", flag, address)
	}
	return host, int(number), nil
}

// Listen opens the address that a flag gave.
func Listen(flag, address string) (net.Listener, error) {
	listener, err := net.Listen("tcp", address)
	if op, ok := errors.AsType[*net.OpError](err); ok {
		return nil, fmt.Errorf("cannot listen on %s (%w); pass %s with another address", address, op.Err, flag)
	}
	return listener, err
}

// Free returns an error if the server's address is taken.
func (b Builtin) Free() error {
	listener, err := Listen("--nats-listen", b.Listen)
	if err != nil {
		return fmt.Errorf("%w, or --nats-url to join a server that is there", err)
	}
	return listener.Close()
}

// Start runs a server, with JetStream's store in a folder, until it is shut down.
func (b Builtin) Start(a Access, folder string, log *slog.Logger) (*server.Server, error) {
	host, port, _ := SplitAddress("--nats-listen", b.Listen)
	if port == 0 {
		port = server.RANDOM_PORT
	}
	s, err := server.NewServer(&server.Options{
		Host: host, Port: port, NoSigs: true,
		Authorization: a.Token, Username: a.User, Password: a.Password,
		JetStream: true, StoreDir: folder, DisableJetStreamBanner: true,
		// A power cut loses what was not synced; the server's own default is two minutes.
		SyncInterval: 10 * time.Second,
		// Beyond these a stream drops input, and a plain publisher is not told.
		StreamMaxBufferedMsgs: 1_000_000, StreamMaxBufferedSize: 256 << 20,
	})
	if err != nil {
		return nil, fmt.Errorf("the built-in NATS server: %w", err)
	}
	logger := serverLog{log.With("from", "nats-server"), make(chan error, 1)}
	s.SetLogger(logger, false, false)
	s.Start()
	for !s.ReadyForConnections(50 * time.Millisecond) {
		select {
		case err := <-logger.fatal:
			s.Shutdown()
			return nil, fmt.Errorf("the built-in NATS server: %w; check --nats-listen and --data-dir", err)
		default:
		}
	}
	return s, nil
}

// serverLog passes the server's log on. Its notices are of no use to an operator of snstream.
type serverLog struct {
	log   *slog.Logger
	fatal chan error
}

func (l serverLog) Noticef(format string, v ...any) { l.log.Debug(fmt.Sprintf(format, v...)) }
func (l serverLog) Warnf(format string, v ...any)   { l.log.Warn(fmt.Sprintf(format, v...)) }
func (l serverLog) Errorf(format string, v ...any)  { l.log.Error(fmt.Sprintf(format, v...)) }
func (serverLog) Debugf(string, ...any)             {}
func (serverLog) Tracef(string, ...any)             {}

func (l serverLog) Fatalf(format string, v ...any) {
	l.Errorf(format, v...)
	select {
	case l.fatal <- fmt.Errorf(format, v...):
	default:
	}
}
