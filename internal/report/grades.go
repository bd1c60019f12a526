package report

import (
	"fmt"
	"slices"

	"github.com/varsel-risk/varsel/internal/validation"
)

func gradeSection(r *validation.Result) section {
	return section{
		Title: gradesTitle, Charts: []chart{gradeRateChart(r.Grades), gradeShareChart(r.Grades)},
		Tables: []table{gradeTable(r), concentrationTable(r)},
	}
}

func gradeTable(r *validation.Result) table {
	t := table{
		Caption: "Grades, best first",
		Columns: columns("<Grade", "Firms", "Defaults", "PD", "Default rate", "Jeffreys p", "Binomial p", "Limit", "Pluto–Tasche"),
		Notes: []string{
			fmt.Sprintf("The binomial test has an asset correlation of %s; its limit is the fewest defaults that it rejects at 99%%.",
				roundPercent(r.Options.AssetCorrelation)),
			fmt.Sprintf("Pluto–Tasche is the %s upper bound on the PD, from the grade and all worse ones.", roundPercent(r.Options.Confidence)),
		},
	}
	for _, g := range r.Grades {
		rate := percent(g.DefaultRate)
		if g.Inverted {
			rate.Text, rate.Marked = "† "+rate.Text, true
		}
		t.add(words(g.Grade), count(g.Firms), count(g.Defaults), percent(g.PD), rate,
			pValue(g.JeffreysP), pValue(g.BinomialP), fixed(g.CriticalDefaults, 0), percent(g.PlutoTasche))
	}
	if slices.ContainsFunc(r.Grades, func(g validation.Grade) bool { return rejects(g.JeffreysP) || rejects(g.BinomialP) }) {
		t.Notes = append(t.Notes, starNote)
	}
	if slices.ContainsFunc(r.Grades, func(g validation.Grade) bool { return g.Inverted }) {
		t.Notes = append(t.Notes, "† above the next worse grade's rate. Where the two are close, chance often does that.")
	}
	return t
}

func concentrationTable(r *validation.Result) table {
	m := newMeasures("Are firms spread over the grades?")
	m.put("Coefficient of variation", fixed(r.Concentration.CV, 4), "0 if every grade is as large")
	m.put("Herfindahl index", fixed(r.Concentration.Herfindahl, 4), "from 0, even, to 1, all in one grade")
	m.put("Rise in concentration, p", pValue(r.Concentration.P), "small if the CV is above the initial "+against(r.Options.InitialCV))
	return m.table
}

func migrationSection(m *validation.Migration) section {
	bandwidths := newMeasures("How far did firms move?")
	bandwidths.put("Upper bandwidth", fixed(m.Upper, 4), "notches of downgrade, as a share of the most possible")
	bandwidths.put("Lower bandwidth", fixed(m.Lower, 4), "the same for upgrades")
	return section{Title: migrationTitle, Tables: []table{migrationTable(m), bandwidths.table, migrationTests(m)}}
}

func migrationTable(m *validation.Migration) table {
	t := table{Caption: "Firms by grade at the start (rows) and a year later (columns)", Columns: columns("<From")}
	for _, row := range m.Rows {
		t.Columns = append(t.Columns, column{Name: row.Grade})
	}
	t.Columns = append(t.Columns, columns("Default", "Left")...)
	hasOther := slices.ContainsFunc(m.Rows, func(row validation.MigrationRow) bool { return row.Other > 0 })
	if hasOther {
		t.Columns = append(t.Columns, column{Name: "Other"})
	}
	for i, row := range m.Rows {
		cells := []cell{words(row.Grade)}
		for j, to := range row.To {
			cells = append(cells, cell{Text: grouped(to.Firms), Diagonal: i == j})
		}
		if cells = append(cells, count(row.Defaulted), count(row.Left)); hasOther {
			cells = append(cells, count(row.Other))
		}
		t.add(cells...)
	}
	return t
}

func migrationTests(m *validation.Migration) table {
	t := table{
		Caption: "Moves that are more common than the next shorter one, by the z test at 5%",
		Columns: columns("<From", "<To", "Firms", "z", "p"), Empty: "None.",
	}
	for _, row := range m.Rows {
		for _, to := range row.To {
			if rejects(to.P) {
				t.add(words(row.Grade), words(to.Grade), count(to.Firms), fixed(to.Z, 2), pValue(to.P))
				t.Notes = []string{starNote}
			}
		}
	}
	return t
}
