package cohort

import (
	"maps"
	"slices"
	"strings"

	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/firm"
)

// Meaning returns a hash of a feature's formula and of all that it rests on. Two columns may be pooled only if they
// have the same name and meaning. It is empty for a category, and for a name that the formulas don't define.
func Meaning(formulas map[string]string, name string) string {
	if IsText(name) {
		return ""
	}
	features, err := firm.Compile(formulas, []string{name})
	if err != nil {
		return ""
	}
	used := features.Formulas()
	if strings.HasPrefix(name, firm.RatingPrefix) {
		delete(used, firm.AccountsFormula)
	}
	for key, formula := range used {
		used[key] = strings.Join(strings.Fields(formula), "")
	}
	return shortHash(used)
}

const hashDigits = 12

// shortHash rests on JSON's putting a map's keys in order.
func shortHash(value any) string { return records.Hash(records.Encode(value))[:hashDigits] }

// Pin names one meaning of a feature, as in payment_remark@5d41402abc4b. A cohort has such a column where a model
// computes the feature otherwise than the settings do, and a reader may ask for it.
func Pin(name, meaning string) string { return name + "@" + meaning }

// Unpin returns the feature and the meaning that a name stands for. The meaning is empty unless the name is pinned.
func Unpin(column string) (name, meaning string) {
	at := len(column) - hashDigits - 1
	if at < 1 || column[at] != '@' || strings.Trim(column[at+1:], "0123456789abcdef") != "" {
		return column, ""
	}
	return column[:at], column[at+1:]
}

// Meanings holds each numeric column's meaning, by portfolio key and then by column.
// A portfolio that has no entry goes by the default one's.
type Meanings map[string]map[string]string

// In returns the meanings of the columns that hold values for a portfolio's firms.
func (m Meanings) In(portfolio string) map[string]string {
	if own, stated := m[portfolio]; stated {
		return own
	}
	return m[""]
}

// Compact drops the entries that only repeat the default portfolio's.
func (m Meanings) Compact() {
	maps.DeleteFunc(m, func(portfolio string, own map[string]string) bool {
		return portfolio != "" && maps.Equal(own, m[""])
	})
}

// Layout is a hash of the columns and their meanings.
func (m Meanings) Layout() string { return shortHash(m) }

// Definitions say what a portfolio's features mean. The zero value takes any column for what its name says.
type Definitions struct {
	// Portfolio is a key.
	Portfolio string `json:"-"`
	// Present are the formulas of the settings in force.
	Present map[string]string `json:"present"`
	// Fitted lists the features that those settings may fit a model on.
	Fitted []string `json:"fitted"`
	// Assumed are the formulas that are taken to have made the cohorts that don't say.
	Assumed map[string]string `json:"assumed"`
}

// Wanted returns the meaning that each feature is asked for in: its pinned one, or else the present one.
func (d Definitions) Wanted(features []string) map[string]string {
	wanted := map[string]string{}
	for _, feature := range features {
		_, meaning := Unpin(feature)
		if meaning == "" && d.Present != nil {
			meaning = Meaning(d.Present, feature)
		}
		wanted[feature] = meaning
	}
	return wanted
}

// Assume returns the meanings of the columns of a cohort that states none.
func (d Definitions) Assume(columns []string) map[string]string {
	return Definitions{Present: d.Assumed}.Wanted(columns)
}

// ColumnOf finds, among a cohort's columns with their meanings, the one that holds a feature in a meaning.
// An empty meaning, on either side, agrees with any.
func ColumnOf(held map[string]string, feature, meaning string) (column string, found bool) {
	name, _ := Unpin(feature)
	if own, stored := held[name]; stored && (own == meaning || own == "" || meaning == "") {
		return name, true
	}
	for _, column := range slices.Sorted(maps.Keys(held)) {
		if other, _ := Unpin(column); other == name && held[column] == meaning {
			return column, true
		}
	}
	return "", false
}

// Lacking lists, in order, the wanted features that some columns don't hold. A source has no columns until its first
// rating, and its ratings are then truly missing.
func Lacking(held, wanted map[string]string) []string {
	var lacking []string
	for _, feature := range slices.Sorted(maps.Keys(wanted)) {
		name, _ := Unpin(feature)
		_, hasName := held[name]
		isRating := strings.HasPrefix(name, firm.RatingPrefix) || strings.HasPrefix(name, firm.RatingAgePrefix)
		_, found := ColumnOf(held, feature, wanted[feature])
		if !found && !IsText(name) && (hasName || !isRating) {
			lacking = append(lacking, feature)
		}
	}
	return lacking
}
