package datafile

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"regexp"
)

// prometheusStart matches a reply from /api/v1/query_range or /api/v1/query, also
// with its keys sorted or with only its data.
var prometheusStart = regexp.MustCompile(
	`(?is)\A\s*\{.*?("resultType"\s*:\s*"(matrix|vector)"|"result"\s*:\s*\[\s*\{\s*"metric"\s*:\s*\{|"errorType"\s*:\s*"\w+"\s*,\s*"(error|status)")`)

func readPrometheus(e *export, key string) error {
	switch key {
	case "data":
		return e.object(func(key string) error {
			if key == "data" {
				return e.skip()
			}
			return readPrometheus(e, key)
		})
	case "result":
		return e.each('[', func() error { return readPrometheusResult(e) })
	case "error":
		var message string
		if err := e.json.Decode(&message); err != nil || message == "" {
			return err
		}
		return fmt.Errorf("the query failed: %.200q", message)
	case "warnings":
		var warnings []string
		err := e.json.Decode(&warnings)
		for _, warning := range warnings {
			e.notef(0, "Prometheus warned: %.200q", warning)
		}
		return err
	}
	return e.skip()
}

func readPrometheusResult(e *export) error {
	var result struct {
		Metric             map[string]string
		Values, Histograms []json.RawMessage // of a range
		Value, Histogram   json.RawMessage   // of an instant
	}
	line, err := e.result(&result)
	if line == 0 || err != nil {
		return err
	}
	e.namer.Reset()
	for name, value := range result.Metric {
		if name != "__name__" {
			e.namer.Label([]byte(name), []byte(value))
		}
	}
	text, err := e.namer.Text([]byte(cmp.Or(result.Metric["__name__"], e.stem())))
	if err != nil {
		e.to.Reject(line, err)
		return nil
	}
	if result.Value != nil {
		result.Values = append(result.Values, result.Value)
	}
	if result.Histogram != nil {
		result.Histograms = append(result.Histograms, result.Histogram)
	}
	for _, sample := range result.Values {
		if when, value, ok := bytes.Cut(bytes.Trim(sample, "[]"), []byte(",")); ok {
			e.observe(line, text, when, value)
		} else {
			e.to.Reject(line, fmt.Errorf("%w: %.40q in %.80q is not a time and a value", errResult, sample, text))
		}
	}
	for range result.Histograms {
		e.to.Reject(line, fmt.Errorf("a histogram in %.80q is %w; query its histogram_quantile or histogram_avg", text, errNumber))
	}
	return nil
}
