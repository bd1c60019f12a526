// Package operations holds what the commands, the console's pages and the API can do on an installation.
// Each operation takes a request and returns a result that is ready for JSON, and none knows of HTTP.
package operations

import (
	"context"
	"errors"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/varsel-risk/varsel/internal/analysis/stress"
	"github.com/varsel-risk/varsel/internal/console/mirror"
	"github.com/varsel-risk/varsel/internal/record/governance"
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/ledgerdb"
	"github.com/varsel-risk/varsel/internal/record/store/modeldb"
	"github.com/varsel-risk/varsel/internal/risk/review"
	"github.com/varsel-risk/varsel/internal/service/backfill"
	"github.com/varsel-risk/varsel/internal/service/consume"
	"github.com/varsel-risk/varsel/internal/stream/admission"
	"github.com/varsel-risk/varsel/pkg/event"
)

// Settings are the installation's settings that the operations depend on.
type Settings struct {
	Decoder event.Decoder
	// Today is nil unless the business date follows the wall clock.
	Today func() event.Date
	// Recipe defines the features, and names them for people.
	Recipe review.Recipe
	// Policy and PeriodMonths count only until a monitor has run, as the record has them from then on.
	Policy       governance.Policy
	PeriodMonths int
	// FirmPatience is how long a request about an unknown firm waits for accepted events to reach the record.
	FirmPatience      time.Duration
	FilingGraceMonths int
	AssetCorrelation  float64
	Stress            stress.Settings
	// Rehearse replays a backfill's history apart from the installation.
	Rehearse func(context.Context, backfill.Rehearsal) error
	// Portfolios has the settings of each one beside the default.
	Portfolios map[string]Settings
}

// Operations is safe for concurrent use.
type Operations struct {
	env      consume.Env
	settings Settings
	gate     admission.Gate
	view     *mirror.View
	// The light jobs take a moment, and mustn't wait behind a report.
	heavy, light *jobs
	// uploads holds a token for each file that is being read.
	uploads chan struct{}
	// exports holds a token while a spreadsheet is being made.
	exports chan struct{}
	// portfolio is the one that In named. Without one, what is about a model is about the default portfolio's,
	// and lists and totals are of the whole book.
	portfolio string
}

// New returns the operations on an installation. It reads nothing and starts nothing.
// Close ends the background work that a Computed result starts.
func New(env consume.Env, gate admission.Gate, settings Settings) *Operations {
	return &Operations{
		env: env, settings: settings, gate: gate, view: mirror.NewView(env.Store, settings.Stress.Loss),
		heavy: newJobs(env.Logger), light: newJobs(env.Logger), uploads: make(chan struct{}, concurrentUploads),
		exports: make(chan struct{}, 1),
	}
}

// Follow keeps the list of rejects and the picture of the book up to date until ctx ends.
func (c *Operations) Follow(ctx context.Context) error {
	group, ctx := errgroup.WithContext(ctx)
	group.Go(func() error { return c.recordRejects(ctx) })
	group.Go(func() error { return c.view.Follow(ctx) })
	return group.Wait()
}

// Close stops the background work and waits for it.
func (c *Operations) Close() {
	c.heavy.close()
	c.light.close()
}

// None is the request of an operation that needs nothing.
type None struct{}

// Moment is what heads every page.
type Moment struct {
	BusinessDate event.Date
	// ModelVersion is zero before the first model.
	ModelVersion int
	// Ahead means that the business date is waiting for the wall clock.
	Ahead bool
	// Portfolios lists them all, the default one first. It is nil in an installation that has none.
	Portfolios []string
}

// MayScore is false while there is surely no model.
func (m Moment) MayScore() bool { return m.ModelVersion != 0 || m.Portfolios != nil }

// Now returns the business date and the live version.
func (c *Operations) Now(ctx context.Context) (Moment, error) {
	now, err := store.Get(ctx, c.env.Store, readMoment)
	now.Ahead = c.settings.Today != nil && now.BusinessDate > c.settings.Today()
	return now, err
}

func readMoment(tx *store.Tx) (Moment, error) {
	clock, clockErr := store.Clock.Get(tx)
	version, versionErr := modeldb.LiveVersion(tx)
	portfolios, portfoliosErr := ledgerdb.Portfolios(tx)
	now := Moment{BusinessDate: clock.Date, ModelVersion: version, Portfolios: portfolios}
	return now, errors.Join(clockErr, versionErr, portfoliosErr)
}
