package intake

import (
	"fmt"
	"mime"
	"net/http"
	"strings"
	"sync"
	"time"

	"github.com/klauspost/compress/snappy"
	"google.golang.org/protobuf/encoding/protowire"

	"github.com/snstream/snstream/internal/decode/family"
	"github.com/snstream/snstream/internal/series"
)

// The fields of prometheus.WriteRequest that are read here. They are few, and the
// package that has them generated would bring all of Prometheus along.
var (
	requestSeries   = tag{1, protowire.BytesType}
	requestMetadata = tag{3, protowire.BytesType}

	metadataType   = tag{1, protowire.VarintType}
	metadataFamily = tag{2, protowire.BytesType}

	seriesLabel     = tag{1, protowire.BytesType}
	seriesSample    = tag{2, protowire.BytesType}
	seriesHistogram = tag{4, protowire.BytesType}

	labelName  = tag{1, protowire.BytesType}
	labelValue = tag{2, protowire.BytesType}

	sampleValue = tag{1, protowire.Fixed64Type}
	sampleTime  = tag{2, protowire.VarintType}

	histogramCount      = tag{1, protowire.VarintType}
	histogramFloatCount = tag{2, protowire.Fixed64Type}
	histogramSum        = tag{3, protowire.Fixed64Type}
	histogramResetHint  = tag{14, protowire.VarintType}
	histogramTime       = tag{15, protowire.VarintType}
)

const (
	staleMarker = 0x7ff0000000000002 // the NaN by which Prometheus says a series has ended
	gaugeHint   = 3                  // the reset hint of a histogram that is not cumulative
)

// metadataTypes is indexed by MetricMetadata.MetricType.
var metadataTypes = [...]family.Type{
	1: family.Counter,
	2: family.Level,        // gauge
	3: family.Distribution, // histogram
	4: family.Level,        // gauge histogram
	5: family.Distribution, // summary
	6: family.Level,        // info
	7: family.Level,        // state set
}

// remoteWrite serves version 1.0 of Prometheus's remote write.
type remoteWrite struct {
	*gateway

	// Prometheus sends types in requests of their own, about once a minute.
	mu    sync.RWMutex
	types family.Types
}

func (h *remoteWrite) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	switch b, err := h.accept(w, r, "prometheus", h.convert); {
	case err != nil:
		http.Error(w, err.Error(), statusOf(err))
	case b.refused > 0:
		http.Error(w, b.complaint(), http.StatusBadRequest)
	default:
		w.WriteHeader(http.StatusNoContent)
	}
}

func (h *remoteWrite) convert(r *http.Request, b *batch) error {
	if err := checkWriteHeaders(r.Header); err != nil {
		return err
	}
	body, err := b.readBody(r)
	if err != nil {
		return err
	}
	if n, _ := snappy.DecodedLen(body); n > maxBodyBytes {
		return errBody
	}
	if body, err = snappy.Decode(nil, body); err != nil {
		return fmt.Errorf("body is not in Snappy's block format: %w", err)
	}
	return h.readRequest(body, b)
}

func checkWriteHeaders(header http.Header) error {
	mediaType, parameters, _ := mime.ParseMediaType(header.Get("Content-Type"))
	if mediaType != protobufType {
		return fmt.Errorf("content type %.60q is %w; send %s", header.Get("Content-Type"), errUnsupported, protobufType)
	}
	if message := parameters["proto"]; message != "" && message != "prometheus.WriteRequest" {
		return fmt.Errorf("%.60q is %w; send remote write 1.0, with protobuf_message: prometheus.WriteRequest", message, errUnsupported)
	}
	if encoding := header.Get("Content-Encoding"); encoding != "" && !strings.EqualFold(encoding, "snappy") {
		return fmt.Errorf("content encoding %.60q is %w; send snappy", encoding, errUnsupported)
	}
	return nil
}

// readRequest reads the types first, since they follow the series they describe.
func (h *remoteWrite) readRequest(request []byte, b *batch) error {
	err := eachField(request, func(f field) error {
		if f.tag != requestMetadata {
			return nil
		}
		return h.readMetadata(f.bytes)
	})
	if err != nil {
		return err
	}
	return eachField(request, func(f field) error {
		if f.tag != requestSeries {
			return nil
		}
		return h.readSeries(f.bytes, b)
	})
}

func (h *remoteWrite) readMetadata(metadata []byte) error {
	var name []byte
	var typ family.Type
	err := eachField(metadata, func(f field) error {
		switch {
		case f.tag == metadataFamily:
			name = f.bytes
		case f.tag == metadataType && f.bits < uint64(len(metadataTypes)):
			typ = metadataTypes[f.bits]
		}
		return nil
	})
	if err == nil && typ != family.Unknown {
		h.mu.Lock()
		defer h.mu.Unlock()
		_ = h.types.Declare(name, typ) // Over the limits, a metric is judged by its name.
	}
	return err
}

func (h *remoteWrite) readSeries(message []byte, b *batch) error {
	name, labels, err := readLabels(message)
	if err != nil {
		return err
	}
	h.mu.RLock()
	total, _ := h.types.IsTotal(name)
	h.mu.RUnlock()

	metric := string(name)
	return eachField(message, func(f field) error {
		switch f.tag {
		case seriesSample:
			return readSample(f.bytes, metric, labels, total, b)
		case seriesHistogram:
			return readHistogram(f.bytes, metric, labels, b)
		}
		return nil
	})
}

func readLabels(message []byte) (name []byte, labels []label, err error) {
	err = eachField(message, func(f field) error {
		if f.tag != seriesLabel {
			return nil
		}
		var l label
		err := eachField(f.bytes, func(f field) error {
			switch f.tag {
			case labelName:
				l.name = f.bytes
			case labelValue:
				l.value = f.bytes
			}
			return nil
		})
		switch {
		case string(l.name) == "__name__":
			name = l.value
		case len(l.value) > 0 && len(labels) <= series.MaxLabels: // one too many is enough to be refused
			labels = append(labels, l)
		}
		return err
	})
	return name, labels, err
}

func readSample(sample []byte, metric string, labels []label, total bool, b *batch) error {
	o, stale := series.Observation{Counter: total}, false
	err := eachField(sample, func(f field) error {
		switch f.tag {
		case sampleValue:
			o.Value, stale = f.double(), f.bits == staleMarker
		case sampleTime:
			o.Time = fromMillis(f.bits)
		}
		return nil
	})
	if err == nil && !stale {
		b.refuse(metric, b.add(metric, "", labels, o))
	}
	return err
}

// readHistogram passes on the sum and count of a native histogram.
func readHistogram(histogram []byte, metric string, labels []label, b *batch) error {
	o, stale := series.Observation{Counter: true}, false
	var sum, count float64
	err := eachField(histogram, func(f field) error {
		switch f.tag {
		case histogramCount:
			count = float64(f.bits)
		case histogramFloatCount:
			count = f.double()
		case histogramSum:
			sum, stale = f.double(), f.bits == staleMarker
		case histogramResetHint:
			o.Counter = f.bits != gaugeHint
		case histogramTime:
			o.Time = fromMillis(f.bits)
		}
		return nil
	})
	if err == nil && !stale {
		b.refuse(metric, b.addDistribution(metric, labels, o, &sum, count))
	}
	return err
}

func fromMillis(bits uint64) int64 { return series.Nanos(time.UnixMilli(int64(bits))) }
