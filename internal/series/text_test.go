package series

import (
	"errors"
	"fmt"
	"maps"
	"strings"
	"testing"
)

func text(name string, pairs ...string) (string, error) {
	var n Namer
	for i := 0; i < len(pairs); i += 2 {
		n.Label([]byte(pairs[i]), []byte(pairs[i+1]))
	}
	b, err := n.Text([]byte(name))
	return string(b), err
}

func TestText(t *testing.T) {
	for _, c := range []struct {
		name  string
		pairs []string
		want  string
	}{
		{"cpu.usage", nil, `cpu.usage`},
		{"cpu", []string{"region", "eu", "host", "a"}, `cpu{host="a",region="eu"}`},
		{"cpu", []string{"host", "a", "host", "b"}, `cpu{host="b"}`},
		{"cpu", []string{"path", "C:\\\"x\"\n"}, `cpu{path="C:\\\"x\"\n"}`},
		{"cpu", []string{`a="1",b`, "2"}, `cpu{"a=\"1\",b"="2"}`},
		{`cpu{zone="z", host="a"}`, []string{"host", "b"}, `cpu{host="b",zone="z"}`},
		{"cpu{}", nil, `cpu`},
		{"GET /users/{id}", []string{"a", "1"}, `GET /users/{id}{a="1"}`},
		{"cpu\xff", []string{"a", "\xfe"}, "cpu\uFFFD{a=\"\uFFFD\"}"},
	} {
		if got, err := text(c.name, c.pairs...); got != c.want || err != nil {
			t.Errorf("%q %q: got %s, %v; want %s", c.name, c.pairs, got, err, c.want)
		}
	}
}

func TestLimits(t *testing.T) {
	var many, bulky []string
	for i := range MaxLabels + 1 {
		many = append(many, fmt.Sprint("k", i), "v")
	}
	for i := range 5 {
		bulky = append(bulky, fmt.Sprint("k", i), strings.Repeat("v", MaxValueBytes))
	}
	for what, args := range map[string][]string{
		"name":   {strings.Repeat("n", MaxNameBytes+1)},
		"value":  {"cpu", "k", strings.Repeat("v", MaxValueBytes+1)},
		"labels": append([]string{"cpu"}, many...),
		"text":   append([]string{"cpu"}, bulky...),
	} {
		if _, err := text(args[0], args[1:]...); !errors.Is(err, ErrLimit) {
			t.Errorf("%s: got %v, want ErrLimit", what, err)
		}
	}
	if _, err := text("cpu", many[2:]...); err != nil {
		t.Errorf("at the limit: %v", err)
	}
}

func FuzzParseInvertsText(f *testing.F) {
	f.Add("cpu", "host", "a")
	f.Add("a{b", "", `"}`)
	f.Add(`a{x="1"}`, "k v", "\n\\")
	f.Fuzz(func(t *testing.T, name, key, value string) {
		first, err := text(name, key, value)
		if err != nil || name == "" {
			t.Skip()
		}
		bare, labels := Parse(first)
		if !strings.ContainsAny(name, "{\uFFFD") && strings.ToValidUTF8(name+" "+key+" "+value, "") == name+" "+key+" "+value {
			if bare != name || !maps.Equal(labels, map[string]string{key: value}) {
				t.Fatalf("%s parsed as %q %q", first, bare, labels)
			}
		}
		if !strings.HasPrefix(first, bare) {
			t.Fatalf("name %q does not begin %s", bare, first)
		}
	})
}

func TestLabelsOfOneNameStayOutOfTheNext(t *testing.T) {
	var n Namer
	n.Label([]byte("host"), []byte("a"))
	for _, c := range [][2]string{
		{"cpu", `cpu{host="a"}`},
		{`cpu{core="1"}{die="2"}`, `cpu{core="1",die="2",host="a"}`},
		{"mem", `mem{host="a"}`},
	} {
		if got, err := n.Text([]byte(c[0])); string(got) != c[1] || err != nil {
			t.Errorf("got %s, %v; want %s", got, err, c[1])
		}
	}
}
