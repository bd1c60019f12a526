package web_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"net/http"
	"os"
	"path/filepath"
	"testing"

	"github.com/varsel-risk/varsel/internal/app"
	"github.com/varsel-risk/varsel/internal/app/config"
	"github.com/varsel-risk/varsel/internal/app/replayapp"
	"github.com/varsel-risk/varsel/internal/files/table"
	"github.com/varsel-risk/varsel/internal/record/governance"
	"github.com/varsel-risk/varsel/internal/record/store/reviewdb"
	"github.com/varsel-risk/varsel/internal/risk/review"
	"github.com/varsel-risk/varsel/internal/service/replay"
	"github.com/varsel-risk/varsel/internal/stream/streamtest"
	"github.com/varsel-risk/varsel/internal/testkit/envtest"
	"github.com/varsel-risk/varsel/pkg/model"
)

// ratedEvents has no accounts. Its firms default three times as often as vendor says, and agency, which rates half
// of them, is right about the level.
func ratedEvents() []byte {
	c := &chronicle{random: rand.New(rand.NewPCG(3, 4))}
	start, last := envtest.Day("2021-12-31"), envtest.Day(today)-1
	c.write("rating", "old", start, `"source":"vendor","date":"%s","grade":"A"`, start)
	c.write("rating", "withdrawn", start, `"source":"vendor","date":"%s","grade":"NR"`, start)
	ids := make([]string, 500)
	for day := start; day < last; day = day.AddMonths(3) {
		for i := range ids {
			pd := 0.01 + 0.2*math.Pow(float64(i)/500, 3)
			if ids[i] == "" {
				ids[i], c.founded = fmt.Sprint("F", c.founded), c.founded+1
			}
			c.write("rating", ids[i], day, `"source":"vendor","date":"%s","pd":%g`, day, pd)
			if i%2 == 0 {
				c.write("rating", ids[i], day, `"source":"agency","date":"%s","pd":%g`, day, 3*pd)
			}
			if c.random.Float64() < 3*pd/4 {
				c.write("outcome", ids[i], day+80, `"date":"%s","outcome":"default"`, day+80)
				ids[i] = ""
			}
		}
	}
	return c.Bytes()
}

func replayRated(t *testing.T) (config.Config, review.Standing) {
	dir, c := t.TempDir(), config.Default()
	c.Data, c.Partitions, c.Clock.Source, c.Model.External = t.TempDir(), 2, config.ReplayClock, "Vendor"
	c.Monitor.CooldownDays = 0
	c.Monitor.Scale.Fixed = []review.MasterGrade{
		{Name: "A", MaxPD: 0.02, PD: 0.012}, {Name: "B", MaxPD: 0.1}, {Name: "C", MaxPD: 1},
	}
	streamtest.Must(t, os.WriteFile(filepath.Join(dir, "events.jsonl"), ratedEvents(), 0o600))
	history, err := replayapp.Load(t.Context(), dir, c, table.Options{}, func(string) {})
	streamtest.Must(t, err)
	var standing review.Standing
	opening := app.Options{Logger: envtest.Quiet, Throwaway: true, CheckpointEvery: envtest.ReplayPace}
	streamtest.Must(t, app.With(t.Context(), c, opening, func(a *app.App) error {
		defer func() { standing = envtest.Get(t, a.Store, reviewdb.Standing) }()
		return a.Run(t.Context(), app.AllServices(), func(ctx context.Context) error {
			return replay.Run(ctx, a.Log, a.Store, history, replay.Options{PeriodMonths: 3})
		})
	}))
	return c, standing
}

func TestSuppliedRatingsAreMonitoredShownAndGoverned(t *testing.T) {
	c, standing := replayRated(t)
	for _, challenger := range standing.Challengers[1:] {
		streamtest.Equal(t, challenger.Change, model.Recalibration)
	}
	champion := standing.Champion()
	if pd := champion.PD(math.Log(0.02 / 0.98)); champion.Source() != "vendor" || pd < 0.045 || pd > 0.08 {
		t.Fatalf("the champion is %q's, and maps 2%% to %g where 6%% is true", champion.Source(), pd)
	}

	t.Run("a source that has rated nobody stays out", func(t *testing.T) {
		c.Model.External = "vnedor"
		s := serve(t, c)
		s.await("/api/v1/challengers", "have rating:vnedor")
		s.await("/api/v1/ratings", `"done"`).is(http.StatusOK, `"champion":"vendor"`, `"unrated":1`, `"stale":1`,
			`"benchmarks":[{"source":"agency","firms":250,"stale":0,"no_pd":0,"not_rated":251`)
		s.get("/model-health").is(http.StatusOK, "Unrated: 1 firm.", "Benchmarks", "agency")
		s.get("/api/v1/firms/old").is(http.StatusOK, `"status":"live"`, `"pd":0.012,"pd_from_grade":true`)
		s.get("/firms/old").is(http.StatusOK, "The rating is stale", "Supplied PD", "1.20%")
		s.get("/firms/withdrawn").is(http.StatusOK, "The firm has no PD", "is not on the master scale")
		s.get("/api/v1/reports/2023/html").is(http.StatusOK, "Benchmarks in 2023", "supplied by vendor")
	})
	t.Run("another source waits for approval", func(t *testing.T) {
		c.Model.External, c.Governance.Mode = "agency", governance.Approval
		s := serve(t, c)
		s.await("/api/v1/status", "the settings name the ratings of agency")
		s.get("/api/v1/firms/old").is(http.StatusOK, `"status":"live"`)
		s.get(s.heldChallenger()).is(http.StatusOK)
		s.post("/api/v1"+s.heldChallenger()+"/approve", jsonBody(`{"by":"anna"}`)).is(http.StatusOK)
		s.await("/api/v1/firms/old", "agency has not rated the firm")
	})
}
