//go:build unix

package e2e

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/nats-io/jwt/v2"
	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nkeys"
	"github.com/snstream/snstream/internal/natstest"
)

// must is for setting up what cannot reasonably fail.
func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// certificate returns the files of one that vouches for itself, as a server on loopback and as a client.
func certificate(t *testing.T) (cert, key string) {
	private := ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize))
	template := &x509.Certificate{
		NotBefore: time.Now().Add(-time.Hour), NotAfter: time.Now().Add(time.Hour),
		IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}, IsCA: true, BasicConstraintsValid: true,
	}
	encode := func(kind string, der []byte) string {
		return file(t, "tls.pem", string(pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der})))
	}
	return encode("CERTIFICATE", must(x509.CreateCertificate(rand.Reader, template, template, private.Public(), private))),
		encode("PRIVATE KEY", must(x509.MarshalPKCS8PrivateKey(private)))
}

// operated returns the options of a server under an operator, and a file with a user's credentials for it.
func operated(t *testing.T, user nkeys.KeyPair) (*server.Options, string) {
	operator, account := must(nkeys.CreateOperator()), must(nkeys.CreateAccount())
	accountID, resolver := must(account.PublicKey()), new(server.MemAccResolver)
	if err := resolver.Store(accountID, must(jwt.NewAccountClaims(accountID).Encode(operator))); err != nil {
		t.Fatal(err)
	}
	creds := must(jwt.FormatUserConfig(must(jwt.NewUserClaims(must(user.PublicKey())).Encode(account)), must(user.Seed())))
	return &server.Options{TrustedKeys: []string{must(operator.PublicKey())}, AccountResolver: resolver}, file(t, "user.creds", string(creds))
}

func TestEachWayToAuthenticate(t *testing.T) {
	inTurn(t)
	user := must(nkeys.CreateUser())
	operator, creds := operated(t, user)
	cert, key := certificate(t)
	mutual := must(server.GenTLSConfig(&server.TLSConfigOpts{CertFile: cert, KeyFile: key, CaFile: cert, Verify: true}))
	for name, c := range map[string]struct {
		options *server.Options
		flags   []string
	}{
		"token": {&server.Options{Authorization: "hush"}, []string{"--nats-token=hush"}},
		"user":  {&server.Options{Username: "u", Password: "hush"}, []string{"--nats-user=u", "--nats-password=hush"}},
		"nkey":  {&server.Options{Nkeys: []*server.NkeyUser{{Nkey: must(user.PublicKey())}}}, []string{"--nats-nkey", file(t, "seed", string(must(user.Seed())))}},
		"creds": {operator, []string{"--nats-creds", creds}},
		"tls":   {&server.Options{TLSConfig: mutual, TLSVerify: true, TLSTimeout: 30}, []string{"--nats-tls-ca", cert, "--nats-tls-cert", cert, "--nats-tls-key", key}},
	} {
		t.Run(name, func(t *testing.T) {
			url := natstest.Server(t, *c.options).ClientURL()
			launch(t, "--nats-url", url).fails(1, "check --nats-")
			flags := append(c.flags, "--nats-url", url)
			daemon := serve(t, flags...)
			succeed(t, append(flags, "publish", file(t, "x.csv", "1\n2\n"))...)
			if daemon.reaches("observations_total", 2); strings.Contains(daemon.stderr.String(), "hush") {
				t.Error("a secret is in the log")
			}
		})
	}
}

func TestTheBuiltInServerAsksForItsCredentials(t *testing.T) {
	inTurn(t)
	daemon := serve(t, "--nats-user=u", "--nats-password=hush")
	snstream(t, "watch", "--nats-url", daemon.nats).fails(1, "Authorization Violation")
}

// The lists are those in docs/nats.md.
func TestTheLeastPermissions(t *testing.T) {
	t.Parallel()
	allow := func(name, publish, subscribe string) *server.User {
		return &server.User{Username: name, Password: "hush", Permissions: &server.Permissions{
			Publish:   &server.SubjectPermission{Allow: strings.Fields(publish)},
			Subscribe: &server.SubjectPermission{Allow: strings.Fields(subscribe)},
			Response:  &server.ResponsePermission{MaxMsgs: 1, Expires: time.Minute},
		}}
	}
	const subscribe = "snstream.> $SRV.> _INBOX.>"
	durable := "snstream.> _snstream.> $JS.API.STREAM.NAMES $JS.ACK.> $JS.API.DIRECT.GET.SNSTREAM_STATE"
	for _, stream := range []string{"SNSTREAM_LOG", "SNSTREAM_ALARMS", "SNSTREAM_STATE", "SNSTREAM_MEMBERS"} {
		durable += " $JS.API.STREAM.*." + stream + " $JS.API.STREAM.MSG.GET." + stream
	}
	for _, stream := range []string{"SNSTREAM_LOG", "SNSTREAM_ALARMS"} {
		durable += " $JS.API.CONSUMER.*." + stream + ".> $JS.API.CONSUMER.MSG.NEXT." + stream + ".>"
	}
	var posts atomic.Int32
	receiver := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { posts.Add(1) }))
	defer receiver.Close()
	url := natstest.Server(t, server.Options{JetStream: true, Users: []*server.User{
		{Username: "admin", Password: "hush"},
		allow("core", "snstream.>", subscribe+" obs.>"),
		allow("deaf", "snstream.>", subscribe),
		allow("durable", durable, subscribe+" _snstream.>"),
	}}).ClientURL()
	as := func(user, delivery string) *process {
		return launch(t, "--nats-url", url, "--nats-user", user, "--nats-password=hush", "--delivery", delivery, "--webhook-url", receiver.URL)
	}
	as("deaf", "core").fails(1, `Subscription to "obs.>"; grant this user`)
	as("core", "durable").fails(1, "grant this user")

	conn, text := natstest.Connect(t, url, nats.UserInfo("admin", "hush")), lines("cpu", shifted(1), 0, 1500)
	for i, delivery := range []string{"core", "durable"} {
		daemon, alarms := as(delivery, delivery).ready(), listen(t, conn, "snstream.alarm.>")
		send(t, conn, "obs.cpu", text)
		hears(t, alarms, replayed(t, text))
		must(conn.Request("snstream.latest", []byte("cpu"), natstest.Patience))
		natstest.Eventually(t, "the webhook", func() bool { return int(posts.Load()) > i })
		if _, page := get(daemon.http + "/api/v1/alarms"); !strings.Contains(page, "change_index") {
			t.Errorf("%s delivery lists %s", delivery, page)
		}
		daemon.stop()
		again := as(delivery, delivery).ready() // which reads the checkpoints
		if again.stop(); strings.Contains(daemon.stderr.String()+again.stderr.String(), "level=WARN") {
			t.Errorf("%s delivery was refused something", delivery)
		}
	}
}
