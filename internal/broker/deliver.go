package broker

import (
	"context"
	"encoding/json"
	"fmt"

	"github.com/nats-io/nats.go"
)

// ackHeader asks a daemon with core delivery to answer, as JetStream would.
// Other requests on its subjects are left to their real responders.
const ackHeader = "Snstream-Ack"

// Deliver publishes observations, and waits until JetStream has stored them or a daemon has taken them.
func Deliver(ctx context.Context, conn *nats.Conn, subject string, payload []byte) error {
	reply, err := conn.RequestMsgWithContext(ctx, &nats.Msg{Subject: subject, Data: payload, Header: nats.Header{ackHeader: {"1"}}})
	if err != nil {
		return err
	}
	var ack struct {
		Error *struct{ Description string }
	}
	if json.Unmarshal(reply.Data, &ack) == nil && ack.Error != nil {
		return fmt.Errorf("JetStream refused the message: %s", ack.Error.Description)
	}
	return nil
}

// MaxPayload returns the size of the largest payload that Deliver can send.
func MaxPayload(conn *nats.Conn) int {
	const headerRoom = 64
	return int(conn.MaxPayload()) - headerRoom
}

// Acknowledge answers a message if it came from Deliver.
func Acknowledge(m *nats.Msg) {
	if m.Reply != "" && m.Header.Get(ackHeader) != "" {
		_ = m.Respond([]byte("{}")) // if this is lost, the sender times out and says so
	}
}
