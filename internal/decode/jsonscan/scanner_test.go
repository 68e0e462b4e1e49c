package jsonscan

import (
	"bytes"
	"encoding/json"
	"reflect"
	"testing"
	"unicode/utf8"
)

// plain returns v as encoding/json would, with numbers kept as text.
func plain(v Value) any {
	switch v.Kind() {
	case Bool:
		return string(v.Text()) == "true"
	case Word:
		return json.Number(v.Text())
	case String:
		return string(v.Text())
	case Array:
		list := []any{}
		for element := range v.Members() {
			list = append(list, plain(element))
		}
		return list
	case Object:
		object := map[string]any{}
		for member := range v.Members() {
			object[string(member.Key())] = plain(member)
		}
		return object
	}
	return nil
}

// FuzzScanner checks that any text comes to an end, and that valid JSON is read as
// the standard library reads it.
func FuzzScanner(f *testing.F) {
	for _, seed := range []string{
		`[1, -2.5e+3, true, false, null, "", {}, [], [[0]]]`,
		"{\n\t\"a\" : {\"b\": [1, {\"c\": null}]},\r\n \"\": 2 }",
		`"\"\\\/\b\f\n\r\t\u00e9\ud83d\ude00\ud83d\u0041\ude00"`,
		`{"a": "\x"}`, `"\u12`, "[1,\n{\"a\":\n]]", "\"\\",
	} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		var s Scanner
		s.Reset()
		s.Feed(text, true)
		got, failed := []any{}, false
		for r := (Record{}); s.Next(&r); {
			if got, failed = append(got, plain(r.Value)), failed || r.Err != nil; len(got) > len(text)+1 {
				t.Fatal("more records than bytes")
			}
		}
		if !json.Valid(text) || !utf8.Valid(text) || bytes.Count(text, []byte("["))+bytes.Count(text, []byte("{")) > MaxDepth {
			return
		}
		var want any
		decoder := json.NewDecoder(bytes.NewReader(text))
		decoder.UseNumber()
		if err := decoder.Decode(&want); err != nil {
			t.Fatal(err)
		}
		if _, array := want.([]any); !array {
			want = []any{want}
		}
		if failed || !reflect.DeepEqual(got, want) {
			t.Errorf("got %#v, want %#v", got, want)
		}
	})
}
