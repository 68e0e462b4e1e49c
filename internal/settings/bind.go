// Package settings declares each setting once, as a tagged struct field, and
// makes it both a flag and an environment variable:
//
//	NatsURL string `envconfig:"SNSTREAM_NATS_URL" default:"" desc:"server to join"`
//
// is --nats-url and SNSTREAM_NATS_URL. The flag wins.
package settings

import (
	"encoding"
	"errors"
	"fmt"
	"os"
	"reflect"
	"strconv"
	"strings"

	"github.com/kelseyhightower/envconfig"
	"github.com/spf13/pflag"
)

// EnvPrefix begins the name of every variable.
const EnvPrefix = "SNSTREAM_"

// A field is one setting, and is its own flag.
type field struct {
	reflect.StructField
	value reflect.Value
	given bool
}

// Bind sets the tagged fields of each struct to their defaults and adds their flags.
func Bind(flags *pflag.FlagSet, structs ...any) {
	for _, s := range structs {
		value := reflect.ValueOf(s).Elem()
		for _, declared := range reflect.VisibleFields(value.Type()) {
			variable, ok := declared.Tag.Lookup("envconfig")
			if !ok {
				continue
			}
			f := &field{StructField: declared, value: value.FieldByIndex(declared.Index)}
			text, hasDefault := declared.Tag.Lookup("default")
			if hasDefault {
				if err := f.Set(text); err != nil {
					panic(fmt.Sprintf("default of %s: %v", variable, err))
				}
			}
			f.given = false
			name := strings.ToLower(strings.ReplaceAll(strings.TrimPrefix(variable, EnvPrefix), "_", "-"))
			flag := flags.VarPF(f, name, "", declared.Tag.Get("desc"))
			flag.DefValue = text
			if f.value.Kind() == reflect.Bool {
				flag.NoOptDefVal = "true"
			}
		}
	}
}

// Variable returns the environment variable of a flag, or "" if Bind did not make the flag.
func Variable(flag *pflag.Flag) string {
	if f, ok := flag.Value.(*field); ok {
		return f.Tag.Get("envconfig")
	}
	return ""
}

// Secret reports whether a flag's value must never be shown.
func Secret(flag *pflag.Flag) bool {
	f, ok := flag.Value.(*field)
	return ok && f.Tag.Get("secret") != ""
}

// FromEnvironment fills in, from their variables, the flags that were not given.
// An empty variable counts as unset.
func FromEnvironment(flags *pflag.FlagSet) error {
	var errs []error
	flags.VisitAll(func(flag *pflag.Flag) {
		variable := Variable(flag)
		if flag.Changed || variable == "" || os.Getenv(variable) == "" {
			return
		}
		// Each variable is read alone, so that a bad one does no harm where a flag overrides it.
		alone := reflect.New(reflect.StructOf([]reflect.StructField{{
			Name: "Flag", Type: reflect.TypeFor[*field](), Tag: reflect.StructTag(`envconfig:"` + variable + `"`),
		}}))
		alone.Elem().Field(0).Set(reflect.ValueOf(flag.Value))
		if bad, ok := errors.AsType[*envconfig.ParseError](envconfig.Process("", alone.Interface())); ok {
			errs = append(errs, fmt.Errorf("invalid value %q for %s: %w", bad.Value, variable, bad.Err))
		}
	})
	return errors.Join(errs...)
}

// Set parses text into the field. A list that is given twice grows.
func (f *field) Set(text string) (err error) {
	switch target := f.value.Addr().Interface().(type) {
	case *Statistics:
		if f.given {
			text = target.String() + "," + text
		}
		err = target.UnmarshalText([]byte(text))
	case encoding.TextUnmarshaler:
		err = target.UnmarshalText([]byte(text))
	case *string:
		*target = text
	case *[]string:
		if !f.given {
			*target = nil
		}
		for item := range strings.SplitSeq(text, ",") {
			*target = append(*target, strings.TrimSpace(item))
		}
	case *bool:
		*target, err = parseBool(text)
	case *int:
		var n int64
		n, err = parseCount(text)
		*target = int(n)
	case *float64:
		if *target, err = strconv.ParseFloat(text, 64); err != nil {
			err = errors.New("not a number")
		}
	default:
		panic("a setting cannot be of type " + f.value.Type().String())
	}
	f.given = true
	return err
}

func (f *field) String() string {
	if list, ok := reflect.TypeAssert[[]string](f.value); ok {
		return strings.Join(list, ",")
	}
	return fmt.Sprint(f.value.Interface())
}

// Type is what help shows for the value, unless the description quotes a word for it.
func (f *field) Type() string {
	if f.value.Kind() == reflect.Bool {
		return "bool"
	}
	if word, ok := f.Tag.Lookup("arg"); ok {
		return word
	}
	return "VALUE"
}

func parseBool(text string) (bool, error) {
	switch strings.ToLower(text) {
	case "true", "t", "on", "yes", "1":
		return true, nil
	case "false", "f", "off", "no", "0":
		return false, nil
	}
	return false, errors.New("use true or false")
}
