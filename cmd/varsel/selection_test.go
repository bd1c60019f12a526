package main

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/varsel-risk/varsel/internal/analysis/simulate"
	"github.com/varsel-risk/varsel/internal/files/table"
)

func specFileOf(t *testing.T, name, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name+".yaml")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestEventsBecomeAChosenAndComparedModel(t *testing.T) {
	events, out := t.TempDir(), t.TempDir()
	if _, err := simulate.Write(events, simulate.Options{Seed: 2, Firms: 1500, FirstYear: 2014, Years: 6}); err != nil {
		t.Fatal(err)
	}
	training, chosen, predictions := filepath.Join(
		out,
		"panel.parquet",
	), filepath.Join(
		out,
		"chosen.yaml",
	), filepath.Join(
		out,
		"pds.csv",
	)
	if err := withFlags(t,
		&panelCommand{},
		events,
		"--every=year",
		"--years=2",
		"--features=tax_remark,log_assets,region",
		"--out",
		training,
	).Run(t.Context()); err != nil {
		t.Fatal(err)
	}

	candidates := specFileOf(t, "candidates", "family: probit\nterms: [{column: log_assets, winsorize: "+
		"[0.01, 0.99]}, {column: region, as: woe}, {column: tax_remark}]")
	if err := withFlags(t,
		&selectCommand{},
		"--table",
		training,
		"--spec",
		candidates,
		"--keep=log_assets",
		"--screen=vif",
		"--out",
		chosen,
	).Run(t.Context()); err != nil {
		t.Fatal(err)
	}
	spec, err := table.ReadSpec(chosen)
	if got := fmt.Sprint(
		spec.Family,
		spec.Columns().Names(),
		spec.Terms[0].Winsorize,
	); err != nil ||
		got != "probit[log_assets tax_remark observed] [0.01 0.99]" {
		t.Fatalf("the chosen spec has %s; %v", got, err)
	}

	size := specFileOf(t, "size", "terms: [{column: log_assets}]")
	comparison, err := withFlags(t,
		&compareCommand{},
		"--table",
		training,
		"--spec",
		size,
		"--spec",
		chosen,
		"--monitor",
		"--years=1,2",
		"--test-from=2017-01-01",
		"--predictions",
		predictions,
	).compare(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	var names []string
	for _, m := range comparison.Models {
		names = append(names, m.Name)
	}
	if !slices.Equal(names, []string{"size, 1y", "size, 2y", "chosen, 1y", "chosen, 2y", "monitor"}) ||
		!(min(comparison.Models[2].Low.OrNaN(), comparison.Models[4].Difference.OrNaN()) > 0) {
		t.Errorf("of %v, those with tax arrears should beat size alone: %+v, %+v",
			names, comparison.Models[2].Gain, comparison.Models[4].Gain)
	}
	text, _ := os.ReadFile(predictions)
	if lines := strings.Count(
		string(text),
		"\n",
	); lines != comparison.Rows+1 ||
		!strings.Contains(string(text), ",2017-12-31,") {
		t.Errorf("there are %d lines of predictions for %d rows", lines, comparison.Rows)
	}
}

func TestCompareRefusesWhatWouldMislead(t *testing.T) {
	spec, other := specFileOf(t, "a", "terms: [{column: x}]"), specFileOf(t, "b", "outcome: late\nterms: [{column: x}]")
	dated := "date,x,defaulted\n2020-12-31,1,0\n2021-12-31,2,1\n"
	for want, arguments := range map[string][]string{
		"pass --horizon MONTHS":       {dated, "--test-from=2021-01-01"},
		"no outcome is known by":      {dated, "--test-from=2021-01-01", "--horizon=24"},
		"pass --test-from":            {dated, "--horizon=12"},
		"compared on one outcome":     {dated, "--spec", other},
		"there is no column borrower": {dated, "--firm=borrower"},
		"and there are 1":             {dated},
		"columns such as x_lag1":      {"x,defaulted\n1,1\n2,1\n3,0\n", "--folds=2", "--years=2"},
		":3: column observed":         {"x,defaulted,observed\n1,0,0.5\n2,1,0.5\n"},
		"there are no rows":           {"x,defaulted\n"},
	} {
		command := withFlags(t, &compareCommand{},
			append([]string{"--table", tableOf(t, arguments[0]), "--spec", spec}, arguments[1:]...)...)
		if _, err := command.compare(t.Context()); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
