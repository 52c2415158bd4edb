package spec

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"
)

// Published is the preset that selects a paper's settings.
const Published = "published"

// A field is one setting of a config struct.
type field struct {
	key   string
	tag   reflect.StructTag
	value reflect.Value
}

// fieldsOf lists the settings behind a pointer, those of embedded structs included. A setting
// that is a nil pointer gets a value to point to.
func fieldsOf(config any) []field {
	var fields []field
	value := reflect.ValueOf(config).Elem()
	for _, f := range reflect.VisibleFields(value.Type()) {
		key := f.Tag.Get("spec")
		if key == "" {
			continue
		}
		setting := value.FieldByIndex(f.Index)
		if setting.Kind() == reflect.Pointer {
			if setting.IsNil() {
				setting.Set(reflect.New(f.Type.Elem()))
			}
			setting = setting.Elem()
		}
		fields = append(fields, field{key, f.Tag, setting})
	}
	return fields
}

// Complete gives every zero setting of a config its default, or its published
// value if the config's preset says so, and checks all ranges.
func Complete(config any) error {
	fields := fieldsOf(config)
	published := slices.ContainsFunc(fields, func(f field) bool { return f.key == "preset" && f.value.String() == Published })
	for _, f := range fields {
		text := f.String()
		if f.value.CanFloat() && f.value.Float() == 0 && math.Signbit(f.value.Float()) {
			text = "0" // KeepZeros has marked it.
		} else if f.value.IsZero() {
			text = f.initial(published)
		}
		if err := f.set(text); err != nil {
			return err
		}
	}
	return nil
}

// KeepZeros marks the fractional settings of a config that are zero, so that the next
// [Complete] leaves them. It is for a config that came from a spec, in which a zero
// was chosen. The mark is the sign of the zero.
func KeepZeros(config any) {
	for _, f := range fieldsOf(config) {
		if f.value.CanFloat() && f.value.Float() == 0 {
			f.value.SetFloat(math.Copysign(0, -1))
		}
	}
}

func (f field) initial(published bool) string {
	if text, ok := f.tag.Lookup("published"); ok && published {
		return text
	}
	if text, ok := f.tag.Lookup("default"); ok {
		return text
	}
	return field{value: reflect.Zero(f.value.Type())}.String()
}

func (f field) String() string {
	switch f.value.Kind() {
	case reflect.Bool:
		return map[bool]string{true: "on", false: "off"}[f.value.Bool()]
	case reflect.String:
		return f.value.String()
	case reflect.Float64:
		// A plus sign would read as a separator inside a list of specs.
		return strings.ReplaceAll(fmt.Sprint(f.value.Float()), "e+", "e")
	default:
		return strconv.FormatInt(f.value.Int(), 10)
	}
}

// valid describes the values that the field takes.
func (f field) valid() string {
	if f.value.Kind() == reflect.Bool {
		return "on|off"
	}
	return f.tag.Get("range")
}

func (f field) set(text string) error {
	switch f.value.Kind() {
	case reflect.Bool:
		on, ok := map[string]bool{"on": true, "true": true, "yes": true, "off": false, "false": false, "no": false}[strings.ToLower(text)]
		if !ok {
			return Errorf("%s is %q, but must be on or off", f.key, text)
		}
		f.value.SetBool(on)
	case reflect.String:
		if f.valid() != "" {
			var err error
			if text, err = Choose(f.key, text, strings.Split(f.valid(), "|")); err != nil {
				return err
			}
		}
		f.value.SetString(text)
	default:
		return f.setNumber(text)
	}
	return nil
}

func (f field) setNumber(text string) error {
	from, to, _ := strings.Cut(f.valid(), "..")
	low, _ := strconv.ParseFloat(from, 64)
	high, _ := strconv.ParseFloat(to, 64)
	v, err := strconv.ParseFloat(text, 64)
	kind, whole := "a number", f.value.CanInt()
	if whole {
		kind = "a whole number"
	}
	if err != nil || !(v >= low && v <= high) || whole && v != math.Trunc(v) {
		return Errorf("%s is %s, but must be %s from %s to %s", f.key, strconv.Quote(text), kind, from, to)
	}
	if whole {
		f.value.SetInt(int64(v))
	} else {
		f.value.SetFloat(v)
	}
	return nil
}

// Choose returns the valid word that matches, in whatever case it was written.
func Choose(what, word string, valid []string) (string, error) {
	for _, v := range valid {
		if strings.EqualFold(v, word) {
			return v, nil
		}
	}
	return "", Unknown(what, word, valid)
}

// Format writes the settings behind a pointer as "key=value,...".
func Format(config any) string {
	var pairs []string
	for _, f := range fieldsOf(config) {
		pairs = append(pairs, f.key+"="+f.String())
	}
	return strings.Join(pairs, ",")
}

// SetSeed sets the Seed field of the config behind a pointer. The seed is not a
// setting of a spec, because it belongs to the run.
func SetSeed(config any, seed uint64) {
	reflect.ValueOf(config).Elem().FieldByName("Seed").SetUint(seed)
}
