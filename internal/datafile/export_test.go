package datafile

import (
	"testing"

	"github.com/snstream/snstream/internal/decode"
)

const (
	minute0 = " 2026-01-05T00:00:00 "
	minute1 = " 2026-01-05T00:01:00 "
	minute2 = " 2026-01-05T00:02:00 "
)

func TestPrometheus(t *testing.T) {
	matrix := func(results string) string {
		return `{"status":"success","data":{"resultType":"matrix","result":[` + results + `]}}`
	}
	const up = `{"metric":{"job":"a","__name__":"up","dc":"x"},"values":[[1767571200,"1"],[1767571260,"NaN"]]}`
	const wantUp = `up{dc="x",job="a"}` + minute0 + `1 | up{dc="x",job="a"}` + minute1 + "NaN"
	check(t, []example{
		{name: "matrix", in: matrix(up), want: wantUp},
		{name: "no name", in: matrix(`{"metric":{},"values":[[1767571200.25,"2"]]}`), want: "stdin 2026-01-05T00:00:00.25 2"},
		{name: "sorted keys", in: `{"data":{"result":[` + up + `],"resultType":"matrix"},"warnings":["partial"]}`, want: wantUp, note: "partial"},
		{
			name: "instant queries in turn", want: "stdin" + minute0 + "1 | stdin" + minute1 + "2",
			in: `{"data":{"resultType":"vector","result":[{"metric":{},"value":[1767571200,"1"]}]}}
			     {"data":{"resultType":"vector","result":[{"metric":{},"value":[1767571260,"2"]}]}}`,
		},
		{name: "bad samples", in: matrix("\n" + `{"values":[[1767571200,"x"],["y","1"],7,[1767571260,"2"]]}`), want: "2: not a number | 2: not a time | 2: malformed result | stdin" + minute1 + "2"},
		{name: "bad result", in: matrix(`{"values":7},` + up), want: "1: malformed result | " + wantUp},
		{name: "histogram", in: matrix(`{"histograms":[[1767571200,{"count":"1"}]]},` + up), want: "1: not a number | " + wantUp},
		{name: "no results", in: matrix(""), err: "stdin: no observations"},
		{name: "failure", in: `{"status":"error","errorType":"timeout","error":"too slow"}`, err: `stdin:1: the query failed: "too slow"`},
		{name: "cut short", in: matrix(up + ",\n" + up)[:190], want: wantUp, err: "stdin: the JSON is cut short"},
	})
}

func TestCloudWatch(t *testing.T) {
	check(t, []example{
		{
			name: "pages", want: "CPU" + minute0 + "1 | CPU" + minute1 + "2 | CPU" + minute2 + "3",
			in: `{"MetricDataResults":[
				{"Id":"m","Label":"CPU","Timestamps":["2026-01-05T00:02:00+00:00","2026-01-05T00:01:00Z"],"Values":[3,2],"StatusCode":"PartialData"},
				{"Id":"m","Label":"CPU","Timestamps":[1767571200],"Values":[1.0],"StatusCode":"Complete"}],"Messages":[]}`,
		},
		{
			name: "one label twice", want: "CPU" + minute0 + `1 | CPU{id="b"}` + minute0 + "2",
			in: `{"MetricDataResults":[
				{"Id":"a","Label":"CPU","Timestamps":[1767571200],"Values":[1]},
				{"Id":"b","Label":"CPU","Timestamps":[1767571200],"Values":[2]}]}`,
		},
		{
			name: "faults", want: "2: malformed result | b" + minute0 + "2", note: `stdin:3: "b" is incomplete`,
			in: `{"Messages":[],"MetricDataResults":[
				{"Id":"a","Timestamps":[1767571200],"Values":[]},
				{"Id":"b","Timestamps":[1767571200],"Values":[2],"StatusCode":"InternalError"}]}`,
		},
	})
}

func TestWireOptions(t *testing.T) {
	const flat = `{"rtt":1,"loss":2}` + "\n"
	check(t, []example{
		{name: "column", in: flat, options: Options{Columns: []string{"RTT"}, Format: decode.Flat}, want: "rtt 1"},
		{name: "unknown column", in: `{"series":"a","value":1}`, options: Options{Columns: []string{"b"}}, err: `stdin: --column "b": no such series among "a"`},
		{name: "paths", in: flat, options: Options{Paths: decode.Paths{Value: "loss"}}, want: "stdin 2"},
		{name: "forced", in: "v\n1\n", options: Options{Format: decode.Numbers}, want: "1: malformed | stdin 1"},
	})
}
