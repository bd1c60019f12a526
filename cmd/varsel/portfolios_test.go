package main

import (
	"fmt"
	"os"
	"testing"

	"github.com/varsel-risk/varsel/internal/app"
	"github.com/varsel-risk/varsel/internal/app/cli"
	"github.com/varsel-risk/varsel/internal/app/replayapp"
	"github.com/varsel-risk/varsel/internal/console/operations"
	"github.com/varsel-risk/varsel/internal/service/replay"
	"github.com/varsel-risk/varsel/internal/stream/streamtest"
	"github.com/varsel-risk/varsel/internal/testkit/envtest"
	"github.com/varsel-risk/varsel/pkg/model"
)

func TestAReplayGivesEachPortfolioItsOwnModel(t *testing.T) {
	t.Chdir(t.TempDir())
	streamtest.Must(t, os.WriteFile("varsel.yaml", []byte(`
partitions: 1
monitor: {scale: {fixed: [{name: A, max_pd: 0.01}, {name: B, max_pd: 0.05}, {name: C, max_pd: 1}]}}
portfolios: {sme: {}, property: {}}
`), 0o600))
	for _, family := range []model.Family{model.Logit, model.Probit} {
		line := model.Line{Slope: 1}
		own := model.Model{
			Format: model.Format, Family: family, Intercept: -3, Calibration: line, Horizon: line, Cutoff: 0.05,
			Terms: []model.Term{{Column: "liabilities_to_assets", As: model.Linear, Coefficients: []float64{1}}},
		}
		document, err := own.Encode()
		streamtest.Must(t, err)
		streamtest.Must(t, os.WriteFile(string(family)+".json", document, 0o600))
	}
	_, err := lend[simulateCommand](t, "--out bank --firms 90 --years 1 --portfolios sme,property,other")
	streamtest.Must(t, err)
	flags := []string{"bank", "--config=varsel.yaml", "--out=out", "--data=data", "--model=logit.json"}
	replay := func(more ...string) error {
		return withFlags(t, &replayCommand{}, append(flags, more...)...).Run(t.Context())
	}
	streamtest.ErrorSays(t, replay("--model=probit.json"), "in pairs")
	streamtest.ErrorSays(t, replay("--portfolio=sme", "--model=probit.json", "--portfolio=sme"), "two models")
	streamtest.ErrorSays(t, replay("--portfolio=smee"), "not one of default, property, sme")

	type result struct{ Changes []struct{ Portfolio string } }
	flags = append(flags, "--portfolio=sme", "--model=probit.json", "--portfolio=property")
	killAfterModelsGoLive(t, flags)
	streamtest.Equal(t, fmt.Sprint(jsonFrom[result](t, &replayCommand{}, flags...).Changes), "[{property} {sme}]")
	for portfolio, family := range map[string]model.Family{"sme": model.Logit, "property": model.Probit} {
		live := jsonFrom[operations.LiveVersion](t, &modelCommand{}, "--data=data", "--portfolio", portfolio)
		streamtest.Equal(t, live.Model.Family, family)
	}
	status := jsonFrom[operations.Status](t, &statusCommand{}, "--data=data")
	streamtest.Equal(t, status.UnknownPortfolios[0].Portfolio, "other")
}

// killAfterModelsGoLive leaves what a replay does that is killed before it has sent anything.
func killAfterModelsGoLive(t *testing.T, flags []string) {
	c := withFlags(t, &replayCommand{}, flags...)
	settings, err := cli.Settings{Config: c.Config, Data: c.Data}.Load()
	streamtest.Must(t, err)
	own, err := c.readModels(settings)
	streamtest.Must(t, err)
	history, err := loadHistory(t.Context(), c.Dir, settings, c.formatFlags)
	streamtest.Must(t, err)
	defer history.Close()
	quiet := app.Options{Logger: envtest.Quiet}
	streamtest.Must(t, replayapp.With(t.Context(), settings, quiet, func(a *app.App) error {
		return putLive(t.Context(), a, history, own, replay.Options{Settings: digestOf(own)})
	}))
}
