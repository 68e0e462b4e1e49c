package family

import (
	"errors"
	"strconv"
	"testing"

	"github.com/snstream/snstream/internal/series"
)

func TestIsTotal(t *testing.T) {
	var types Types
	for name, typ := range map[string]Type{"jobs": Counter, "rpc": Distribution, "size": Level, "open_count": Level} {
		if err := types.Declare([]byte(name), typ); err != nil {
			t.Fatal(err)
		}
	}
	type answer struct{ total, declared bool }
	for name, want := range map[string]answer{
		"jobs":        {true, true},
		"jobs_total":  {true, true},
		"rpc":         {false, true},
		"rpc_bucket":  {true, true},
		"size_bucket": {false, true},
		"open_count":  {false, true},
		"size_total":  {true, false},
		"other_sum":   {true, false},
		"other":       {false, false},
	} {
		if total, declared := types.IsTotal([]byte(name)); (answer{total, declared}) != want {
			t.Errorf("%s: got %v, %v; want %+v", name, total, declared, want)
		}
	}
}

func TestDeclarationsAreBounded(t *testing.T) {
	var types Types
	for i := range maxDeclared {
		if err := types.Declare([]byte(strconv.Itoa(i)), Level); err != nil {
			t.Fatal(err)
		}
	}
	if err := types.Declare([]byte("new"), Level); !errors.Is(err, series.ErrLimit) {
		t.Errorf("a new family gave %v", err)
	}
	if err := types.Declare([]byte("0"), Counter); err != nil {
		t.Errorf("a known family gave %v", err)
	}
}
