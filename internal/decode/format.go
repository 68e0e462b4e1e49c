package decode

import (
	"fmt"
	"slices"
	"strings"
)

// A Format is a way of writing observations.
type Format uint8

// The formats.
const (
	Auto    Format = iota // whichever the content shows
	Numbers               // a number a line

	JSON     // numbers, and JSON in whichever shape each object shows
	Flat     // JSON objects, with a series for each numeric field
	Telegraf // Telegraf's JSON, single or in a batch
	Vector   // Vector's metric events, by its json or native_json codec
	SenML    // RFC 8428, in JSON

	Influx      // InfluxDB's line protocol
	Graphite    // Graphite's plain text, with tags
	StatsD      // StatsD, with tags
	DogStatsD   // StatsD in which a gauge with a minus sign is a level, not a change
	Prometheus  // Prometheus's text exposition
	OpenMetrics // read as Prometheus is
)

var formatNames = [...]string{
	Auto:        "auto",
	Numbers:     "numbers",
	JSON:        "json",
	Flat:        "flat",
	Telegraf:    "telegraf",
	Vector:      "vector",
	SenML:       "senml",
	Influx:      "influx",
	Graphite:    "graphite",
	StatsD:      "statsd",
	DogStatsD:   "dogstatsd",
	Prometheus:  "prometheus",
	OpenMetrics: "openmetrics",
}

func (f Format) isJSON() bool { return JSON <= f && f <= SenML }

// String returns the name that a rule knows f by.
func (f Format) String() string {
	if int(f) >= len(formatNames) {
		return fmt.Sprintf("Format(%d)", f)
	}
	return formatNames[f]
}

// UnmarshalText sets f to the format with this name, in any letter case.
func (f *Format) UnmarshalText(name []byte) error {
	i := slices.Index(formatNames[:], strings.ToLower(string(name)))
	if i < 0 {
		return fmt.Errorf("unknown format %.40q; use one of %s", name, strings.Join(formatNames[:], ", "))
	}
	*f = Format(i)
	return nil
}
