package web_test

import (
	"context"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/varsel-risk/varsel/internal/analysis/simulate"
	"github.com/varsel-risk/varsel/internal/app"
	"github.com/varsel-risk/varsel/internal/app/config"
	"github.com/varsel-risk/varsel/internal/app/consoleapp"
	"github.com/varsel-risk/varsel/internal/app/replayapp"
	"github.com/varsel-risk/varsel/internal/console/operations"
	"github.com/varsel-risk/varsel/internal/files/table"
	"github.com/varsel-risk/varsel/internal/record/governance"
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/service/replay"
	"github.com/varsel-risk/varsel/internal/stream/streamtest"
	"github.com/varsel-risk/varsel/internal/testkit/envtest"
)

const dividedSettings = `
partitions: 2
clock: {source: replay}
model: {terms: [{column: liabilities_to_assets}, {column: tax_remark}]}
monitor: {refit_every_months: 0, cooldown_days: 0, remedies: []}
portfolios:
  sme: {}
  företag: {model: {family: probit}, monitor: {scale: {grades: 7}}}
  held: {governance: {mode: approval}}
`

// serveDivided replays a bank with three portfolios and no firm in the default one.
func serveDivided(t *testing.T) site {
	dir := t.TempDir()
	options := simulate.Options{
		Seed: 1, Firms: 2400, FirstYear: 2020, Years: 4, Portfolios: []string{"sme", "held", "företag"}, Ratings: true,
	}
	_, err := simulate.Write(dir, options)
	streamtest.Must(t, err)
	path := filepath.Join(t.TempDir(), "varsel.yaml")
	streamtest.Must(t, os.WriteFile(path, []byte(dividedSettings), 0o600))
	settings, err := config.Load(path, func(string) (string, bool) { return "", false })
	streamtest.Must(t, err)
	settings.Data = t.TempDir()
	history, err := replayapp.Load(t.Context(), dir, settings, table.Options{}, func(string) {})
	streamtest.Must(t, err)

	s, listener := open(t, settings)
	first := replay.Options{FirstModelAt: envtest.Day("2022-09-30")}
	streamtest.Must(t, replayapp.Run(t.Context(), s.App, app.AllServices(), history, first))
	envtest.Start(t, func(ctx context.Context) error {
		return consoleapp.Serve(ctx, s.App, app.AllServices(), listener)
	})
	return s
}

func TestEachPortfolioIsGovernedByItself(t *testing.T) {
	s := serveDivided(t)
	const other = "?portfolio=f%C3%B6retag"
	var inventory []string
	for _, h := range decode[operations.Status](s.get("/api/v1/status")).Portfolios {
		who, _, _ := strings.Cut(h.MustAct, ":")
		if h.OpenFindings > 0 {
			who = ""
		}
		inventory = append(inventory, h.Portfolio+","+string(h.Family)+","+who)
	}
	streamtest.Equal(t, inventory, []string{"default,,", "företag,probit,", "held,,an approver", "sme,logit,"})
	s.get("/model-health").is(http.StatusOK, "Inventory", "An approver: decide on challenger 1")
	s.get("/api/v1/models/1"+other).is(http.StatusOK, "probit")
	s.get("/api/v1/models/1").is(http.StatusNotFound)
	s.get("/api/v1/findings?portfolio=smee").is(http.StatusUnprocessableEntity, "is not one of default, företag")
	s.get("/api/v1/audit?portfolio=sme").is(http.StatusUnprocessableEntity, "no such parameter")
	s.await("/api/v1/migration"+other, `"to_grades":["1","2","3","4","5","6","7"]`)
	s.await("/api/v1/migration?portfolio=sme", `"to_grades":["1","2","3","4","5","6","7","8"]`)
	s.get("/api/v1/reports/2023/html?portfolio=sme").is(http.StatusOK, "for 2023, portfolio sme")
	for _, page := range []string{"/", "/model-health", "/findings", "/reports", "/portfolio", "/score", "/warnings"} {
		s.get(page+other).is(http.StatusOK, `aria-current="true">företag</a>`)
	}
	s.get("/governance"+other).is(http.StatusOK, `href="/challengers/1`+other)

	// The approval of one portfolio's first challenger is that one's alone.
	s.get("/challengers/1?portfolio=held").is(http.StatusOK, `action="/challengers/1/approve?portfolio=held"`)
	s.post("/api/v1/challengers/1/approve?portfolio=sme", jsonBody(`{"by":"Eva"}`)).is(http.StatusConflict)
	s.post("/challengers/1/approve?portfolio=held", form("by", "Eva")).is(http.StatusSeeOther)
	s.await("/api/v1/portfolio?by=grade", `"held/1"`).is(http.StatusOK, `"sme/1"`, `"företag/1"`)
	s.await("/metrics", `varsel_model_version{portfolio="held",service="scorer"} 1`)
	s.get("/api/v1/watchlist?grade=6").is(http.StatusUnprocessableEntity, "name the portfolio")
	for _, path := range []string{"/api/v1/watchlist?grade=6", "/api/v1/portfolio?by=grade"} {
		text := s.get(path+"&portfolio=sme").is(http.StatusOK, "sme").text
		if strings.Contains(text, "företag") {
			t.Errorf("%s has another portfolio's firms", path)
		}
	}

	checkResultsByPortfolio(s)
	followAFirmThatMoves(s)
	verify := func(tx *store.Tx) (governance.Head, error) { return governance.Verify(tx, "") }
	envtest.Get(t, s.Store, verify)
}

func checkResultsByPortfolio(s site) {
	t, out := s.t, s.t.TempDir()
	streamtest.Must(t, replayapp.WriteResults(t.Context(), s.App, out))
	read := func(name string) string {
		text, err := os.ReadFile(filepath.Join(out, name))
		streamtest.Must(t, err)
		return string(text)
	}
	cohorts := read("cohorts.csv")
	streamtest.Equal(t, strings.HasPrefix(cohorts, "firm_id,date,pd,grade,model_version,portfolio\n"), true)
	streamtest.Equal(t, strings.Count(read("changes.jsonl"), `,"portfolio":"sme"}`), 1)
	streamtest.Equal(t, read("models/sme/1.json"), s.get("/api/v1/models/1?portfolio=sme").text)

	// A benchmark is on the portfolio's own firms, less the few that a late report shows to have been gone.
	own := len(regexp.MustCompile(`,2022-12-31,.*,sme\n`).FindAllString(cohorts, -1))
	type benchmarks struct{ Benchmarks []struct{ Firms int } }
	ratings := decode[struct{ Result benchmarks }](s.await("/api/v1/ratings?portfolio=sme", `"done"`))
	if firms := ratings.Result.Benchmarks[0].Firms; firms > own || firms < own-10 {
		t.Errorf("the benchmark has %d firms, and the portfolio had %d", firms, own)
	}
}

func followAFirmThatMoves(s site) {
	moveTo := func(portfolio string) {
		s.post("/api/v1/events", lines(`{"type":"firm","firm_id":"new","portfolio":"`+portfolio+`"}`,
			`{"type":"statement","firm_id":"new","period_end":"2023-06-30","total_assets":9,"total_liabilities":5}`))
	}
	const override = `{"grade":"8","until":"2024-06-30","by":"Eva","reason":"a lawsuit"}`
	moveTo("smee")
	s.await("/firms/new", "is not in the settings")
	s.await("/api/v1/status", `"unknown_portfolios":[{"portfolio":"smee","firms":1}]`)
	s.await("/metrics", `varsel_firms_unscored{portfolio="smee"} 1`)
	s.post("/api/v1/score", jsonBody(`{"firm_id":"new"}`)).is(http.StatusConflict, "not in the settings")
	s.post("/api/v1/firms/new/override", jsonBody(override)).is(http.StatusConflict, "not in the settings")

	moveTo("sme")
	s.await("/firms/new", "portfolio sme<")
	s.post("/api/v1/score", jsonBody(`{"firm_id":"new"}`)).is(http.StatusOK, `"portfolio":"sme"`)
	s.post("/api/v1/firms/new/override", jsonBody(override)).is(http.StatusOK, `"portfolio":"sme"`)
	s.get("/api/v1/overrides").is(http.StatusOK, "a lawsuit")

	moveTo("företag")
	s.await("/api/v1/overrides", `"items":[]`)
	s.post("/api/v1/firms/new/override", jsonBody(override)).is(http.StatusConflict, "not a grade from 1 to 7")
}
