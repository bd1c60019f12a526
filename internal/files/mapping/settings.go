package mapping

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/varsel-risk/varsel/internal/base/fieldname"
	"github.com/varsel-risk/varsel/pkg/event"
)

// Settings are the mapping as the config has it. docs/guides/mapping.md describes them.
type Settings struct {
	// Columns holds, for a topic or for "all", the field that each of the bank's names stands for.
	Columns map[string]map[string]string `yaml:"columns"`
	// Units holds what 1 is worth in a topic's amounts of money, or in one field.
	Units map[string]float64 `yaml:"units"`
}

var scopes = map[string]event.Kind{
	"all": anyKind, "statements": event.KindStatement, "remarks": event.KindRemark, "outcomes": event.KindOutcome,
	"exposures": event.KindExposure, "firms": event.KindFirm, "macro": event.KindMacro, "ratings": event.KindRating,
	"fx": event.KindFX,
}

var (
	counters = []string{"revision", "months"}
	notMoney = []string{"employees", "lgd", "pd"}
	// laterNames came after the first release, so a bank's settings may already give them any meaning.
	laterNames = []string{"rate", "interim", "paid_on", "currency", "scope", "outcome_id", "merged_into"}
)

// Compile checks the settings against the standard fields and the bank's further items and series.
func (s Settings) Compile(items, series []string) (*Mapping, error) {
	fields := fieldsByScope(items, series)
	m := &Mapping{
		fields: map[place]string{}, spelt: map[place]string{}, names: map[place][]string{}, exponents: map[place]int{},
	}
	types := map[string]event.FieldType{}
	for _, field := range fields[anyKind] {
		if !slices.Contains(laterNames, field.Name) {
			types[fieldname.Key(field.Name)] = field.Type
		}
	}
	for _, scope := range slices.Sorted(maps.Keys(s.Columns)) {
		kind, ok := scopes[scope]
		if !ok {
			return nil, fmt.Errorf(
				"columns.%s is not all, statements, remarks, outcomes, exposures, firms, macro, ratings or fx", scope)
		}
		for _, name := range slices.Sorted(maps.Keys(s.Columns[scope])) {
			if err := m.addName(place{kind, name}, s.Columns[scope][name], fields[kind], types); err != nil {
				return nil, fmt.Errorf("columns.%s.%s: %w", scope, name, err)
			}
		}
	}
	for _, name := range slices.Sorted(maps.Keys(s.Units)) {
		if err := m.addUnit(name, s.Units, fields); err != nil {
			return nil, fmt.Errorf("units.%s: %w", name, err)
		}
	}
	m.rememberSpellings(fields)
	return m, nil
}

func fieldsByScope(items, series []string) map[event.Kind][]event.Field {
	further := map[event.Kind][]string{event.KindStatement: items, event.KindMacro: series}
	fields := map[event.Kind][]event.Field{}
	for _, kind := range event.Kinds() {
		fields[kind] = event.Fields(kind)
		for _, name := range further[kind] {
			fields[kind] = append(fields[kind], event.Field{Name: name, Type: event.TypeNumber})
		}
		fields[anyKind] = append(fields[anyKind], fields[kind]...)
	}
	return fields
}

// addName keeps each name to one type of value, since a file's cells are read before its kind is known.
func (m *Mapping) addName(own place, field string, fields []event.Field, types map[string]event.FieldType) error {
	at := slices.IndexFunc(fields, func(f event.Field) bool { return f.Name == field })
	if at < 0 {
		return fmt.Errorf(
			"%q is not a field here; further items and series are declared under input.items and input.macro_series",
			field)
	}
	keyed := place{own.kind, fieldname.Key(own.name)}
	if other, taken := m.fields[keyed]; taken && other != field {
		return fmt.Errorf("the same name, in another case or spacing, stands for %s", other)
	}
	if other, taken := types[keyed.name]; taken && other != fields[at].Type {
		return fmt.Errorf("the name can't stand for %s, since it holds another type of value elsewhere", field)
	}
	m.fields[keyed], types[keyed.name] = field, fields[at].Type
	m.names[place{own.kind, field}] = append(m.names[place{own.kind, field}], own.name)
	m.columns = append(m.columns, event.Field{Name: own.name, Type: fields[at].Type})
	return nil
}

// addUnit lets a field's own unit go before its topic's.
func (m *Mapping) addUnit(name string, units map[string]float64, fields map[event.Kind][]event.Field) error {
	exponent := math.Round(math.Log10(units[name]))
	if !(math.Abs(exponent) <= 12) || math.Pow10(int(exponent)) != units[name] {
		return fmt.Errorf("%g is not a power of ten, such as 1000 or 0.01", units[name])
	}
	used := false
	for _, kind := range event.Kinds() {
		for _, field := range fields[kind] {
			if field.Type != event.TypeNumber || slices.Contains(counters, field.Name) {
				continue
			}
			_, hasOwn := units[field.Name]
			money := !kind.IsShared() && !slices.Contains(notMoney, field.Name)
			if field.Name == name || scopes[name] == kind && money && !hasOwn {
				m.exponents[place{kind, field.Name}] = int(exponent)
			}
			used = used || field.Name == name || scopes[name] == kind && money
		}
	}
	if !used {
		return fmt.Errorf("%s is not statements, remarks, exposures, or a field that holds an amount", name)
	}
	return nil
}
