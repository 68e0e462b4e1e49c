package intake

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"mime"
	"net/http"
	"strings"

	"github.com/klauspost/compress/gzip"
	collectorpb "go.opentelemetry.io/proto/slim/otlp/collector/metrics/v1"
	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/snstream/snstream/internal/series"
)

const (
	protobufType = "application/x-protobuf"
	jsonType     = "application/json"

	// An empty message takes two bytes to send and a hundred times that to hold, so
	// the size of a body does not bound the memory it needs.
	maxMessages = 1_000_000
	maxNesting  = 64
)

var (
	errMessages = fmt.Errorf("request is %w of %d points and attributes; send smaller batches", series.ErrLimit, maxMessages)
	errNesting  = fmt.Errorf("attributes are nested %w of %d levels", series.ErrLimit, maxNesting)
)

// otlp serves OTLP/HTTP for metrics.
type otlp struct{ *gateway }

func (h otlp) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	b, err := h.accept(w, r, "otlp", convertOTLP)
	encode, contentType := proto.Marshal, protobufType
	if mediaTypeOf(r) == jsonType {
		encode, contentType = protojson.Marshal, jsonType
	}
	w.Header().Set("Content-Type", contentType)
	if err != nil {
		w.WriteHeader(statusOf(err))
		_, _ = w.Write(rpcStatus(err, contentType))
		return
	}
	var response collectorpb.ExportMetricsServiceResponse
	if b.refused > 0 {
		response.PartialSuccess = &collectorpb.ExportMetricsPartialSuccess{RejectedDataPoints: int64(b.refused), ErrorMessage: b.complaint()}
	}
	body, _ := encode(&response) // Only text that is not UTF-8 can fail, and names are quoted.
	_, _ = w.Write(body)
}

// rpcStatus encodes the google.rpc.Status that OTLP sends with a failure. Senders
// read only its message.
func rpcStatus(err error, contentType string) []byte {
	const messageField = 2
	message := strings.ToValidUTF8(err.Error(), "?")
	if contentType == jsonType {
		body, _ := json.Marshal(map[string]string{"message": message})
		return body
	}
	return protowire.AppendString(protowire.AppendTag(nil, messageField, protowire.BytesType), message)
}

func mediaTypeOf(r *http.Request) string {
	mediaType, _, _ := mime.ParseMediaType(r.Header.Get("Content-Type"))
	return mediaType
}

func convertOTLP(r *http.Request, b *batch) error {
	unmarshal := unmarshalProtobuf
	if mediaType := mediaTypeOf(r); mediaType == jsonType {
		unmarshal = unmarshalJSON
	} else if mediaType != protobufType {
		return fmt.Errorf("content type %.60q is %w; send %s or %s", r.Header.Get("Content-Type"), errUnsupported, protobufType, jsonType)
	}
	encoding := strings.ToLower(r.Header.Get("Content-Encoding"))
	if encoding != "" && encoding != "identity" && encoding != "gzip" {
		return fmt.Errorf("content encoding %.60q is %w; send gzip or none", encoding, errUnsupported)
	}
	body, err := b.readBody(r)
	if err == nil && encoding == "gzip" {
		body, err = gunzip(body)
	}
	if err != nil {
		return err
	}
	var request collectorpb.ExportMetricsServiceRequest
	if err := unmarshal(body, &request); err != nil {
		return err
	}
	for _, resource := range request.GetResourceMetrics() {
		addResource(resource, b)
	}
	return nil
}

func gunzip(compressed []byte) (body []byte, err error) {
	r, err := gzip.NewReader(bytes.NewReader(compressed))
	if err == nil {
		body, err = readAll(r)
	}
	if err != nil && !errors.Is(err, errBody) {
		return nil, fmt.Errorf("body is not whole gzip: %w", err)
	}
	return body, err
}

func unmarshalJSON(body []byte, request proto.Message) error {
	if bytes.Count(body, []byte("{")) > maxMessages {
		return errMessages
	}
	if err := (protojson.UnmarshalOptions{DiscardUnknown: true, RecursionLimit: maxNesting}).Unmarshal(body, request); err != nil {
		return fmt.Errorf("body is not OTLP's JSON for metrics: %.200q", err.Error()) // it repeats input of any length
	}
	return nil
}

func unmarshalProtobuf(body []byte, request proto.Message) error {
	allowance := maxMessages
	if err := countMessages(body, request.ProtoReflect().Descriptor(), maxNesting, &allowance); err != nil {
		return err
	}
	if err := (proto.UnmarshalOptions{DiscardUnknown: true}).Unmarshal(body, request); err != nil {
		return fmt.Errorf("body is not OTLP's protocol buffer for metrics: %w", err)
	}
	return nil
}

// countMessages takes a message and those within it from the allowance.
func countMessages(message []byte, schema protoreflect.MessageDescriptor, levels int, allowance *int) error {
	if *allowance--; *allowance < 0 {
		return errMessages
	}
	if levels == 0 {
		return errNesting
	}
	return eachField(message, func(f field) error {
		if known := schema.Fields().ByNumber(f.number); known != nil && known.Message() != nil {
			return countMessages(f.bytes, known.Message(), levels-1, allowance)
		}
		return nil
	})
}
