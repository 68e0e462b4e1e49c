package decode

import (
	"bytes"
	"math"
	"math/big"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"github.com/influxdata/line-protocol/v2/lineprotocol"

	"github.com/snstream/snstream/internal/series"
)

// checkInvariants decodes any payload and checks what must hold for all of them.
func checkInvariants(t *testing.T, o Options, payload []byte) {
	var first, again, stream transcript
	d, original := newDecoder(t, o), slices.Clone(payload)
	d.Decode("obs", payload, &first)
	d.Decode("obs", payload, &again)
	if !bytes.Equal(payload, original) || !slices.Equal(first.lines, again.lines) {
		t.Fatalf("first %q, then %q", first.lines, again.lines)
	}
	for _, cause := range first.causes {
		if text := cause.Error(); len(text) > 1000 || strings.ContainsFunc(text, func(r rune) bool { return r < ' ' }) {
			t.Errorf("cause %q is not fit for a log", text)
		}
	}
	for _, want := range first.observations {
		line := Append(nil, want)
		if got := decodeAll(t, Options{}, string(line)); len(got.observations) != 1 || !same(got.observations[0], want) {
			t.Errorf("%s read back as %q", line, got.lines)
		}
	}
	if bytes.HasPrefix(payload, gzipMagic) || len(bytes.TrimSpace(bytes.TrimPrefix(payload, byteOrderMark))) == 0 { // streams differ
		return
	}
	err := d.DecodeStream("obs", iotest.OneByteReader(bytes.NewReader(payload)), &stream)
	if err != nil || !slices.EqualFunc(stream.observations, first.observations, same) || len(stream.causes) != len(first.causes) {
		t.Errorf("as a message %q, as a stream %q, %v", first.lines, stream.lines, err)
	}
}

// FuzzDecode reaches the parser of every format, forced and by recognition.
func FuzzDecode(f *testing.F) {
	seeds := []string{
		"1\n[2,\n{\"value\": \"\\ud83d\\u00e9\"}]", "# TYPE \"a\" histogram\na_sum 1 # {b=\"c\"} 2\n# EOF", "a s=\"x\ny\",v=1i",
		`[{"bn":"a","bt":1.7e9,"bv":1,"v":2},{"t":-1,"s":3}]`, `{"name":"a","aggregated_summary":{"quantiles":[{"quantile":1,"value":2}],"count":1}}`,
		`{"metrics":[{"name":"a","fields":{"b":true}}]}`, "a,b=c:1:2|c|@0.5", event(`"data": "a 1"`), event(`"data_base64": "MQ=="`), gzipped("1"),
	}
	for _, spelling := range spellings {
		lines, _ := spell(spelling, 2)
		seeds = append(seeds, strings.Join(lines, "\n"))
	}
	for _, seed := range seeds {
		for format := range formatNames {
			f.Add(uint8(format), []byte(seed))
		}
	}
	f.Fuzz(func(t *testing.T, format uint8, payload []byte) {
		Recognize(payload)
		checkInvariants(t, Options{Format: Format(int(format) % len(formatNames))}, payload)
	})
}

func FuzzPaths(f *testing.F) {
	f.Add("a", "[0]", `$.b\.c`, []byte(`{"a": [[1], [{"x": 2}]], "b.c": "n"}`))
	f.Add("", "data.v", "source", []byte(event(`"data": {"v": 1}`)))
	f.Fuzz(func(t *testing.T, each, value, name string, payload []byte) {
		paths := Paths{Each: each, Value: value, Name: name, Labels: map[string]string{"l": name}}
		if _, err := paths.compile(); err == nil && len(each)+len(value)+len(name) < 100 {
			checkInvariants(t, Options{Paths: paths}, payload)
		}
	})
}

// FuzzInflux checks that whatever InfluxData's decoder reads is read alike here.
func FuzzInflux(f *testing.F) {
	f.Add(`a\ b\,c\=d,t\==\\\ x\y f\ =1,g=-2i,h=3u,i=T,s="\\\"" 1767607200000000001`)
	f.Add("a  s=\"x\ny\",value=.5e1  ")
	f.Fuzz(func(t *testing.T, text string) {
		want, ok := referenceInflux(text)
		if !ok || text != strings.TrimSpace(text)+"  " && text != strings.TrimSpace(text) || strings.HasPrefix(text, "\uFEFF") {
			t.Skip()
		}
		if got := decodeAll(t, Options{Format: Influx}, text); len(got.causes) > 0 || !slices.EqualFunc(got.observations, want, same) {
			t.Errorf("got %q, want %+v", got.lines, want)
		}
	})
}

// referenceInflux reads a text that is one entry, timed in nanoseconds if at all.
func referenceInflux(text string) (all []series.Observation, ok bool) {
	d := lineprotocol.NewDecoderWithBytes([]byte(text))
	if !d.Next() || strings.Count(text, "\n") > maxTextLines {
		return nil, false
	}
	measurement, err := d.Measurement()
	prefix := string(measurement)
	var namer series.Namer
	for err == nil {
		var key, value []byte
		if key, value, err = d.NextTag(); key == nil {
			break
		}
		namer.Label(slices.Clone(key), slices.Clone(value))
	}
	for err == nil {
		key, value, fieldErr := d.NextField()
		if err = fieldErr; key == nil {
			break
		}
		var o series.Observation
		switch x := value.Interface().(type) {
		case string:
			continue
		case float64:
			o.Value = x
		case int64:
			o.Value = float64(x)
		case uint64:
			o.Value = float64(x)
		case bool:
			o.Value = map[bool]float64{true: 1}[x]
		}
		name := prefix
		if string(key) != "value" {
			name += "." + string(key)
		}
		o.Series, err = namer.Text([]byte(name))
		o.Series = slices.Clone(o.Series)
		all = append(all, o)
	}
	if err != nil {
		return nil, false
	}
	at, err := d.Time(lineprotocol.Nanosecond, time.Time{})
	for i := range all {
		if all[i].Time = at.UnixNano(); at.IsZero() {
			all[i].Time = series.NoTime
		}
	}
	// The reference also takes Go's own spellings of a float, such as 0x1p2 and 1_0.
	goFloat := regexp.MustCompile(`=-?[0-9.]+[xX_]`).MatchString(text)
	return all, err == nil && (at.IsZero() || at.Year() > 1974) && !d.Next() && !goFloat
}

func FuzzNumber(f *testing.F) {
	for _, seed := range []string{"0", "-0", "12.5", "+.5", "5.", ".", "1.2.3", "999999999999999", "0.3000000000001", "9007199254740993", "1e400", "-Inf", "nan", "1e", ""} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		got, ok := parseNumber([]byte(text))
		want, err := strconv.ParseFloat(text, 64)
		valid := (err == nil || math.IsInf(want, 0)) && !strings.ContainsAny(text, "xX_")
		if text != "null" && (ok != valid || ok && math.Float64bits(got) != math.Float64bits(want)) {
			t.Errorf("got %v, %v; strconv has %v, %v", got, ok, want, err)
		}
	})
}

func FuzzTime(f *testing.F) {
	for _, seed := range []string{ten, "2024-02-29T23:59:59.123456789123-07:30", "0001-01-01T00:00:00Z", "9999-12-31T00:00:00+14:00"} {
		f.Add(seed)
	}
	strict := regexp.MustCompile(`T\d\d:.*(Z|[+-]([01]\d|2[0-3]):[0-5]\d)$`) // time.Parse takes more than RFC 3339
	f.Fuzz(func(t *testing.T, text string) {
		got, ok := ParseTime([]byte(text), nil)
		if want, err := time.Parse(time.RFC3339, text); err == nil && strict.MatchString(text) && (!ok || got != series.Nanos(want)) {
			t.Errorf("got %v, %v; want %v", series.Time(got), ok, want)
		}
	})
}

func FuzzEpoch(f *testing.F) {
	for _, seed := range []string{"0", "1767607200.123456789", "99999999999", "100000000000", "100000000000000.5", "1767607200123456789", "-1.5", "9999999999999999999"} {
		f.Add(seed)
	}
	decimal := regexp.MustCompile(`^-?\d+(\.\d+)?$`)
	f.Fuzz(func(t *testing.T, text string) {
		got, ok := ParseEpoch([]byte(text))
		if !decimal.MatchString(text) {
			return
		}
		x, _ := new(big.Rat).SetString(text)
		size, unit := new(big.Rat).Abs(x), int64(1e9)
		for bound := int64(1e11); unit > 1 && size.Cmp(big.NewRat(bound, 1)) >= 0; bound *= 1000 {
			unit /= 1000
		}
		size.Mul(size, big.NewRat(unit, 1))
		want := int64(math.MaxInt64)
		if whole := new(big.Int).Quo(size.Num(), size.Denom()); whole.IsInt64() {
			want = whole.Int64()
		}
		if want *= int64(x.Sign()); !ok || got != want {
			t.Errorf("got %d, %v; want %d", got, ok, want)
		}
	})
}
