package lineage_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/varsel-risk/varsel/internal/risk/lineage"
	"github.com/varsel-risk/varsel/pkg/event"
)

func accounts(id string, year, revision, assets int) string {
	return fmt.Sprintf(`"type":"statement","firm_id":%q,"period_end":"%d-12-31","revision":%d,"total_assets":%d`,
		id, year, revision, assets)
}

func loan(id, day string, amount int) string {
	return fmt.Sprintf(`"type":"exposure","firm_id":%q,"loan_id":"1","date":%q,"exposure":%d`, id, day, amount)
}

func outcome(id, kind, day string) string {
	return fmt.Sprintf(`"type":"outcome","firm_id":%q,"outcome":%q,"date":%q`, id, kind, day)
}

func remark(id, day string) string {
	return fmt.Sprintf(`"type":"remark","firm_id":%q,"remark":"tax","remark_id":"1","date":%q`, id, day)
}

func details(id, fields string) string {
	return fmt.Sprintf(`"type":"firm","firm_id":%q,%s`, id, fields)
}

// fold takes in one record a day from June 2024, and describes the firms that are left.
func fold(t *testing.T, records []string) string {
	var book lineage.Book
	today := event.NewDate(2024, 6, 1)
	for _, record := range records {
		today++
		e, err := event.Parse(fmt.Appendf(nil, `{%s,"known_on":"%s"}`, record, today))
		if err != nil {
			t.Fatal(record, err)
		}
		book.Add(e, today)
	}
	var words []any
	for id, facts := range book.Firms() {
		words = append(words, id+facts.Details(today).Name, facts.Status(today))
		for _, statement := range facts.Statements(today) {
			words = append(words, statement.Items[0].Value)
		}
		for _, balance := range facts.Loans(today) {
			words = append(words, fmt.Sprint(balance.LoanID, "=", balance.Drawn))
		}
		for _, standing := range facts.Remarks(today, 12) {
			words = append(words, "#"+standing.ID)
		}
	}
	return strings.TrimSpace(fmt.Sprintln(words...))
}

func TestWhatCarriesOn(t *testing.T) {
	a, b, merge := accounts("A", 2023, 0, 1), accounts("B", 2023, 0, 2), details("A", `"merged_into":"B"`)
	const march, may, june = "2024-03-31", "2024-05-31", "2024-06-01"
	for name, c := range map[string]struct {
		records []string
		want    string
	}{
		"own accounts stay": {
			[]string{b, accounts("A", 2023, 5, 1), accounts("A", 2022, 0, 3), merge}, "B live 2 3",
		},
		"own accounts come later":   {[]string{accounts("A", 2023, 5, 1), merge, b}, "B live 2"},
		"a restatement follows":     {[]string{a, merge, accounts("A", 2023, 1, 4)}, "B live 4"},
		"but not over own accounts": {[]string{a, b, merge, accounts("A", 2023, 1, 4)}, "B live 2"},
		"the same accounts, made own": {
			[]string{a, merge, accounts("B", 2023, 0, 1), accounts("A", 2023, 1, 4)}, "B live 1",
		},
		"in a chain the nearer keeps": {[]string{a, b, details("B", `"merged_into":"C"`), merge}, "C live 2"},
		"a cycle changes nothing":     {[]string{a, b, merge, details("B", `"merged_into":"A"`)}, "B live 2"},
		"a loan that moved is one":    {[]string{a, loan("A", march, 5), loan("B", may, 6), merge}, "B live 1 1=6"},
		"two with one id are two": {
			[]string{a, loan("A", march, 5), loan("B", march, 6), merge, loan("A", may, 4)}, "B live 1 1=6 A/1=4",
		},
		"so are two remarks": {[]string{a, remark("A", march), remark("B", may), merge}, "B live 1 #A/1 #1"},
		"and each can be withdrawn": {
			[]string{a, remark("A", march), remark("B", may), merge, remark("A", march) + `,"withdrawn":true`},
			"B live 1 #1",
		},
		"own details stay": {
			[]string{a, details("B", `"name":"b"`), merge, details("A", `"name":"a"`)}, "Bb live 1",
		},
		"borrowed ones change": {
			[]string{a, details("A", `"name":"a"`), merge, details("A", `"name":"c"`)}, "Bc live 1",
		},
		"closing the old id ends nothing": {
			[]string{a, outcome("A", "exit", may), merge, outcome("A", "exit", june)}, "B live 1",
		},
		"a firm long gone stays so": {
			[]string{accounts("A", 2020, 0, 1), outcome("A", "exit", "2022-01-31"), merge}, "B exited 1",
		},
		"but takes no other with it": {
			[]string{
				accounts("A", 2020, 0, 1), outcome("A", "default", "2021-12-01"), outcome("A", "exit", "2022-01-31"),
				b, merge,
			}, "B live 2 1",
		},
		"a default carries on": {[]string{a, b, outcome("A", "default", may), merge}, "B defaulted 2"},
		"one firm's cure isn't the other's": {
			[]string{a, b, outcome("B", "default", march), outcome("A", "cure", may), merge}, "B defaulted 2",
		},
	} {
		if got := fold(t, c.records); got != c.want {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}
