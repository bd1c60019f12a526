package main

import (
	"log/slog"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/varsel-risk/varsel/internal/analysis/validationreport"
	"github.com/varsel-risk/varsel/internal/app"
	"github.com/varsel-risk/varsel/internal/app/cli"
	"github.com/varsel-risk/varsel/internal/app/replayapp"
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/reviewdb"
	"github.com/varsel-risk/varsel/internal/risk/review"
	"github.com/varsel-risk/varsel/internal/risk/validation"
)

// replayedBank returns the data folder of a small bank that is scored in 2017 and 2018, by a model that is quick
// to fit.
func replayedBank(t *testing.T) string {
	t.Helper()
	dir := t.TempDir()
	events, data, settings := filepath.Join(dir, "events"), filepath.Join(dir, "data"), filepath.Join(dir,
		"varsel.yaml")
	if err := os.WriteFile(
		settings,
		[]byte("partitions: 1\nmodel:\n  terms: [{column: liabilities_to_assets}]\n"),
		0o600,
	); err != nil {
		t.Fatal(err)
	}
	if err := withFlags(t,
		&simulateCommand{},
		"--out",
		events,
		"--firms=400",
		"--first-year=2014",
		"--years=5",
	).Run(); err != nil {
		t.Fatal(err)
	}
	replay := withFlags(t, &replayCommand{}, events, "--first-model-at=2016-09-30",
		"--out", dir, "--data", data, "--config", settings)
	if err := replay.Run(t.Context()); err != nil {
		t.Fatal(err)
	}
	return data
}

func TestReportOnAReplay(t *testing.T) {
	data, out := replayedBank(t), filepath.Join(t.TempDir(), "report.html")
	if err := withFlags(t, &reportCommand{}, "--data", data, "--out", out, "--year=2017").Run(t.Context()); err != nil {
		t.Fatal(err)
	}
	if html, _ := os.ReadFile(
		out,
	); !strings.Contains(string(html), "Validation report for 2017") ||
		strings.Contains(string(html), "Stability in") {
		t.Errorf("the first year's report is %s", html)
	}
	err := withInstallation(t.Context(), cli.Settings{Data: data}, func(a *app.App) error {
		record, err := validationreport.Load(t.Context(), a.Store, 0,
			validation.Options{Confidence: 0.9, SeverityRatio: 0.01})
		if err != nil {
			return err
		}
		v := record.Validation
		if record.Year != 2018 || len(record.Years) != 2 || len(record.Periods) != 8 || len(v.Stability) != 3 ||
			v.Options.InitialAUC == nil {
			t.Errorf("the latest year's record is %+v, with %+v", record, v)
		}
		performance, err := store.Get(t.Context(), a.Store, reviewdb.Performance)
		if err == nil {
			wantAsMonitored(t, record, performance)
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
}

// wantAsMonitored holds the report to what the monitor measured for the same cohort as it ran.
func wantAsMonitored(t *testing.T, record *validationreport.Record, performance []review.Performance) {
	t.Helper()
	p := performance[slices.IndexFunc(performance,
		func(p review.Performance) bool { return p.Cohort == record.Cohort && p.HorizonMonths == 12 })]
	v, left := record.Validation, 0
	for i, row := range v.Migration.Rows {
		left += row.Left
		if row.Firms != p.Grades[i].Firms || row.Defaulted != p.Grades[i].Defaults {
			t.Errorf("grade %+v was monitored as %+v", row, p.Grades[i])
		}
	}
	for name, pair := range map[string][2]float64{
		"firms": {float64(v.Rows), float64(p.Firms)}, "censored": {float64(v.Censored), float64(p.Censored)},
		"expected":       {v.Expected * record.Reported, p.Expected},
		"accuracy ratio": {v.AccuracyRatio.Value, *p.AccuracyRatio},
		"classification": {v.AtCutoff.CCR.Value, *p.AtCutoff.CCR},
	} {
		if math.Abs(pair[0]-pair[1]) > 1e-9 {
			t.Errorf("%s: %v, and the monitor has %v", name, pair[0], pair[1])
		}
	}
	if v.Censored == 0 || left < v.Censored {
		t.Errorf("%d firms are censored, and %d left", v.Censored, left)
	}
}

func TestReportRefusals(t *testing.T) {
	settings, err := cli.Settings{Data: t.TempDir()}.Load()
	if err == nil {
		options := app.Options{Logger: slog.Default()}
		err = replayapp.With(t.Context(), settings, options, func(*app.App) error { return nil })
	}
	if err != nil {
		t.Fatal(err)
	}
	for want, flags := range map[string][]string{
		"there is no model to report on": {"--json", "--data", settings.Data},
		"holds no Varsel data":           {"--json", "--data", t.TempDir()},
		"--out":                          {"--data", settings.Data},
	} {
		if err := withFlags(t,
			&reportCommand{},
			flags...).Run(t.Context()); err == nil ||
			!strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
