package training_test

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/varsel-risk/varsel/internal/analysis/training"
	"github.com/varsel-risk/varsel/internal/app/config"
	"github.com/varsel-risk/varsel/internal/files/eventfile"
	"github.com/varsel-risk/varsel/internal/files/table"
	"github.com/varsel-risk/varsel/internal/service/replay"
	"github.com/varsel-risk/varsel/internal/testkit/publicdata"
	"github.com/varsel-risk/varsel/pkg/event"
)

var formulas = config.Default().Recipe().Formulas

func load(t *testing.T, dir string) *replay.History {
	t.Helper()
	history, err := replay.Load(dir, eventfile.Options{Note: func(string) {}}, 120)
	if err != nil || history.Rejected() > 0 {
		t.Fatal(err, history)
	}
	return history
}

// smallBank has a firm for each fate. The outcomes run to the end of 2022.
func smallBank(t *testing.T) *replay.History {
	dir := t.TempDir()
	statements := "firm_id,period_end,known_on,revision,total_assets\n"
	for _, id := range []string{"defaults", "exits", "gone", "survives"} {
		statements += id + ",2019-12-31,2020-05-01,0,100\n"
	}
	for name, text := range map[string]string{
		"statements.csv": statements + "survives,2019-12-31,2021-01-01,1,110\n" +
			"survives,2020-12-31,2021-05-01,0,200\nlast,2021-12-31,2022-05-01,0,7\n",
		"remarks.csv": "firm_id,date,remark,known_on\ndefaults,2020-12-30,tax,2020-12-31\n" +
			"survives,2020-12-30,tax,2021-01-01\n",
		"firms.csv": "firm_id,sector\nsurvives,retail\n",
		"macro.csv": "date,unemployment,known_on\n2020-09-30,5,2020-11-01\n2020-12-31,9,2021-02-01\n",
		"outcomes.csv": "firm_id,date,outcome,known_on\ndefaults,2021-12-31,default,2022-02-01\n" +
			"exits,2021-03-14,exit,\n" +
			"gone,2020-12-01,default,2021-01-15\nlast,2022-12-20,default,\n",
	} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return load(t, dir)
}

func build(t *testing.T, history *replay.History, change func(*training.Options)) *training.Set {
	t.Helper()
	options := training.Options{
		Formulas: formulas, PeriodMonths: 12, HorizonMonths: 12,
		Features: []string{"total_assets", "total_assets_lag1", "tax_remark", "unemployment", "sector"},
	}
	change(&options)
	p, err := training.Build(history, options)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func TestRowsHoldWhatWasKnownOnTheirDate(t *testing.T) {
	p := build(t, smallBank(t), func(*training.Options) {})
	var text bytes.Buffer
	if err := p.WriteCSV(&text); err != nil {
		t.Fatal(err)
	}
	want := `firm_id,date,horizon_end,defaulted,default_known_on,observed,` +
		`total_assets,total_assets_lag1,tax_remark,unemployment,sector
defaults,2020-12-31,2021-12-31,1,2022-02-01,1,100,,1,5,
exits,2020-12-31,2021-12-31,0,,0.2,100,,0,5,
survives,2020-12-31,2021-12-31,0,,1,100,,0,5,retail
survives,2021-12-31,2022-12-31,0,,1,200,110,0,9,retail
`
	if diff := cmp.Diff(want, text.String()); diff != "" {
		t.Error(diff)
	}
	if want := (training.LeftOut{AlreadyGone: 2, Immature: 1}); p.LeftOut != want {
		t.Errorf("left out %+v, want %+v", p.LeftOut, want)
	}
}

func TestOptionsChooseTheRows(t *testing.T) {
	history := smallBank(t)
	for name, test := range map[string]struct {
		change func(*training.Options)
		want   string
	}{
		"a known default goes with its immature cohort": {
			func(o *training.Options) { o.PeriodMonths, o.From = 3, event.NewDate(2021, 12, 1) },
			"survives 2021-12-31 false",
		},
		"two years": {
			func(o *training.Options) { o.HorizonMonths, o.DropExits = 24, true },
			"defaults 2020-12-31 true, survives 2020-12-31 false",
		},
		"a quarter": {
			func(o *training.Options) { o.PeriodMonths, o.HorizonMonths, o.From = 3, 3, event.NewDate(2022, 9, 30) },
			"last 2022-09-30 true, survives 2022-09-30 false",
		},
		"fresh accounts": {
			func(o *training.Options) { o.PeriodMonths, o.MaxAgeMonths, o.From = 3, 9, event.NewDate(2020, 9, 30) },
			"survives 2021-06-30 false",
		},
		"outcomes said to run longer": {
			func(o *training.Options) {
				o.From, o.OutcomesThrough = event.NewDate(2022, 1, 1), event.NewDate(2023, 12, 31)
			}, "survives 2022-12-31 false",
		},
	} {
		p := build(t, history, test.change)
		var rows []string
		for row, id := range p.FirmIDs {
			rows = append(rows, fmt.Sprint(id, " ", p.Dates[row], " ", p.Defaulted[row]))
		}
		if got := strings.Join(rows, ", "); got != test.want {
			t.Errorf("%s: got %s, want %s", name, got, test.want)
		}
	}
}

func TestBuildSaysWhatIsWrong(t *testing.T) {
	history := smallBank(t)
	for want, options := range map[string]training.Options{
		"outcomes end on 2022-12-31":  {PeriodMonths: 12, HorizonMonths: 36},
		"from 1 to 36 months":         {PeriodMonths: 12, HorizonMonths: 37},
		"log_asets is not a feature":  {PeriodMonths: 12, HorizonMonths: 12, Features: []string{"log_asets"}},
		"cash is listed twice":        {PeriodMonths: 12, HorizonMonths: 12, Features: []string{"cash", "cash"}},
		"observed can't be a feature": {PeriodMonths: 12, HorizonMonths: 12, Features: []string{"observed"}},
		"no firm is live":             {PeriodMonths: 12, HorizonMonths: 12, Through: event.NewDate(2001, 1, 1)},
	} {
		if _, err := training.Build(history, options); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestOnlySomeFeaturesHaveLags(t *testing.T) {
	got := training.WithLags(formulas, []string{"log_assets", "tax_remark", "sector", "log_assets_lag2"}, 4)
	want := []string{"log_assets", "log_assets_lag1", "log_assets_lag3", "tax_remark", "sector", "log_assets_lag2"}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}

func TestUnvaryingFeaturesCanBeDropped(t *testing.T) {
	p := build(t, smallBank(t), func(o *training.Options) {
		o.Features = []string{"cash", "total_assets_lag1", "payment_remark", "sector", "region"}
	})
	p.Drop(p.Unvarying())
	if !slices.Equal(p.Features, []string{"total_assets_lag1", "sector"}) ||
		len(p.Table.Numbers)+len(p.Table.Texts) != 2 {
		t.Errorf("%v are left, in %v", p.Features, p.Table)
	}
}

func TestParquetReadsBack(t *testing.T) {
	p := build(t, smallBank(t), func(*training.Options) {})
	var content bytes.Buffer
	path := filepath.Join(t.TempDir(), "panel.parquet")
	if err := errors.Join(p.WriteParquet(&content), os.WriteFile(path, content.Bytes(), 0o600)); err != nil {
		t.Fatal(err)
	}
	file, err := table.Read(path, table.Options{}, []table.Column{
		{
			Name: "defaulted",
			Type: table.Flag,
		},
		{Name: "total_assets_lag1", Type: table.Number},
		{Name: "sector"},
		{Name: "default_known_on"},
	}, false)
	if err != nil {
		t.Fatal(err)
	}
	nan := math.NaN()
	got := []any{
		file.Flags("defaulted"),
		file.Table.Numbers["total_assets_lag1"],
		file.Table.Texts["sector"],
		file.Table.Texts["default_known_on"],
	}
	want := []any{
		p.Defaulted,
		[]float64{nan, nan, nan, 110},
		[]string{"", "", "retail", "retail"},
		[]string{"2022-02-01", "", "", ""},
	}
	if diff := cmp.Diff(want, got, cmpopts.EquateNaNs()); diff != "" {
		t.Error(diff)
	}
}

// The counts are those of a plain join of the statements with the next year's bankruptcies.
func TestUSFirmsHaveARowForEachStatement(t *testing.T) {
	p := build(t, load(t, publicdata.Path(t, "us-firms")), func(o *training.Options) { o.MaxAgeMonths = 12 })
	defaults := len(slices.DeleteFunc(p.Defaulted, func(defaulted bool) bool { return !defaulted }))
	if p.Table.Rows != 51902 || defaults != 395 {
		t.Errorf("there are %d rows and %d defaults", p.Table.Rows, defaults)
	}
}

func TestASetOnDiskIsWrittenAsOneInMemory(t *testing.T) {
	results := func(onDisk bool) []any {
		p := build(t, smallBank(t), func(o *training.Options) {
			o.Features = []string{"cash", "total_assets", "total_assets_lag1", "unemployment", "sector", "region"}
			o.PeriodMonths, o.OnDisk = 3, onDisk
		})
		if held := slices.Compact(slices.Clone(p.Dates)); onDisk != (len(held) == 1) {
			t.Errorf("it holds the rows of %v", held)
		}
		unvarying := p.Unvarying()
		p.Drop(unvarying)
		var text, file bytes.Buffer
		if err := errors.Join(p.WriteCSV(&text), p.WriteParquet(&file), p.Close()); err != nil {
			t.Fatal(err)
		}
		return []any{unvarying, p.Summary(), text.String(), file.Bytes()}
	}
	if diff := cmp.Diff(results(false), results(true)); diff != "" {
		t.Error(diff)
	}
}
