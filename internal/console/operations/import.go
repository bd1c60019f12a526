package operations

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/varsel-risk/varsel/internal/record/book"
	"github.com/varsel-risk/varsel/internal/record/governance"
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/cohortdb"
	"github.com/varsel-risk/varsel/internal/record/store/reviewdb"
	"github.com/varsel-risk/varsel/internal/risk/cohort"
	"github.com/varsel-risk/varsel/internal/risk/review"
	"github.com/varsel-risk/varsel/internal/service/replay"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/model"
)

// Import is a model that was fitted elsewhere.
type Import struct {
	// Name is what messages call it, such as its file's.
	Name  string
	Model *model.Model
	// Force proposes it even if firms lack its inputs, or it loses its trial.
	Force bool
	Signed
}

// TriedImport is an imported model that has been checked, and not yet proposed.
type TriedImport struct {
	review.Challenger
	// Objection says why it will be refused, unless it is forced.
	Objection string `json:"objection,omitempty"`
	request   Import
	standing  review.Standing
}

// TryImport checks a model on the live firms and tries it against the champion. It changes nothing.
// The trial takes a while, so the record isn't held meanwhile.
func (c *Operations) TryImport(ctx context.Context, i Import) (TriedImport, error) {
	return c.tryImport(ctx, i, 0)
}

// Import proposes a model that has been tried.
func (c *Operations) Import(ctx context.Context, tried TriedImport) (review.Challenger, error) {
	challenger, err := tried.overruled()
	if err != nil {
		return challenger, err
	}
	return update(ctx, c, func(tx *store.Tx) (review.Challenger, error) {
		committee, err := c.convene(tx)
		if err != nil {
			return review.Challenger{}, err
		}
		return committee.Import(challenger, tried.standing, tried.request.signature())
	})
}

// StartReplayWith puts each portfolio's model live from a history's first day, if the history has the inputs of all.
// They go live in one transaction with markStarted, so that a replay that is killed has either all of them or none.
func (c *Operations) StartReplayWith(
	ctx context.Context, models map[string]Import, history *replay.History, markStarted func(*store.Tx) error,
) error {
	if len(models) == 0 {
		return nil
	}
	steps := []func(*store.Tx) error{markStarted}
	for _, portfolio := range slices.Sorted(maps.Keys(models)) {
		own, err := c.In(ctx, portfolio)
		if err != nil {
			return err
		}
		start, err := own.prepareStart(ctx, models[portfolio], history)
		if err != nil {
			return err
		}
		steps = append(steps, start)
	}
	return c.env.Store.Update(ctx, func(tx *store.Tx) error {
		for _, step := range steps {
			if err := step(tx); err != nil {
				return err
			}
		}
		return nil
	})
}

// prepareStart checks a model on a history, and returns what puts it live.
func (c *Operations) prepareStart(
	ctx context.Context, i Import, history *replay.History,
) (func(*store.Tx) error, error) {
	if c.portfolio != "" {
		i.Name += ", for portfolio " + c.portfolio
	}
	tried, err := c.tryImport(ctx, i, history.Start-1)
	if err != nil {
		return nil, err
	}
	if i.Model.TrainedOn.Rows == 0 {
		tried.Model, err = c.centredOnFirstBook(tried.Model, history)
		if err != nil {
			return nil, err
		}
	}
	firms, err := c.firmsOn(history.Last, history, tried.Model)
	if err != nil {
		return nil, err
	}
	if err := review.CheckInputs(tried.Model, firms); err != nil && !i.Force {
		return nil, fmt.Errorf("%s: at the history's end, %w; to replay it all the same, give --force", i.Name, err)
	}
	return func(tx *store.Tx) error {
		committee, err := c.convene(tx.In(c.env.Store.Portfolio()))
		if err == nil {
			_, err = committee.Start(tried.Challenger, history.Start, i.signature())
		}
		return err
	}, nil
}

// firmsOn gathers a model's inputs for this portfolio's live firms, as a history knows them on a day.
func (c *Operations) firmsOn(day event.Date, history *replay.History, m *model.Model) (model.Table, error) {
	firms, err := cohort.NewGatherer(m.Features, m.Columns().Names())
	if err != nil {
		return model.Table{}, err
	}
	err = history.Gather(firms, c.portfolio, day, c.settings.Stress.Rates)
	return firms.Table, err
}

// centredOnFirstBook measures a model's reasons from the average firm of the first quarter that has a book to speak of.
// That changes no PD.
func (c *Operations) centredOnFirstBook(m *model.Model, history *replay.History) (*model.Model, error) {
	const leastFirms = 100
	for day := history.Start; ; day = day.AddMonths(3) {
		firms, err := c.firmsOn(day, history, m)
		if err != nil {
			return nil, err
		}
		if firms.Rows >= leastFirms || day >= history.Last {
			return m.Centred(firms)
		}
	}
}

// overruled returns the challenger to propose, or the objection if nobody has forced it.
func (t TriedImport) overruled() (review.Challenger, error) {
	challenger := t.Challenger
	switch {
	case t.Objection == "":
		return challenger, nil
	case t.request.Force:
		challenger.Reason = "forced, though " + t.Objection
		return challenger, nil
	}
	return challenger, fmt.Errorf("%s: %s; to propose it all the same, give --force", t.request.Name, t.Objection)
}

// Refusal is the error that proposing it would give for its objection, if any.
func (t TriedImport) Refusal() error {
	_, err := t.overruled()
	return err
}

// convene opens a committee, under the command's own rules if no monitor has set any.
func (c *Operations) convene(tx *store.Tx) (*governance.Committee, error) {
	if err := governance.EnactFirst(tx, c.settings.Policy); err != nil {
		return nil, err
	}
	return governance.Open(tx)
}

// importGround is what an import is tried on.
type importGround struct {
	clock    records.Clock
	policy   governance.Policy
	standing review.Standing
}

// tryImport takes the model as of the business date, or of a given day if there is none yet.
func (c *Operations) tryImport(ctx context.Context, i Import, day event.Date) (TriedImport, error) {
	for _, column := range i.Model.Columns().Names() {
		if !cohort.IsText(column) && !slices.Contains(c.settings.Stress.Recorded, column) {
			return TriedImport{}, fmt.Errorf("%s: cohorts don't hold its column %s; "+
				"name columns as varsel features does, or add it to features.define or features.record", i.Name, column)
		}
	}
	ground, err := store.Get(ctx, c.env.Store, c.readImportGround)
	if err != nil {
		return TriedImport{}, err
	}
	today, inputs, settings := cmp.Or(ground.clock.Date, day), i.Model.Columns().Names(), ground.policy.Monitor
	gathering := book.Gathering{
		Formulas: c.settings.Recipe.Formulas, Inputs: inputs, ByAccounts: true, Limit: settings.SampleLimit(),
	}
	firms, err := gathering.With(ground.standing.Champion()).Gather(ctx, c.env.Store)
	if err != nil {
		return TriedImport{}, err
	}
	history, err := cohortdb.OpenArchive(ctx, c.env.Store, cohortdb.Reading{
		Through: today, PeriodMonths: cmp.Or(ground.clock.PeriodMonths, c.settings.PeriodMonths),
		Features: slices.Concat(ground.standing.Features(c.settings.Recipe.Formulas), inputs), Settings: settings,
	})
	if err != nil {
		return TriedImport{}, err
	}
	panel, err := history.Panel()
	if err != nil {
		return TriedImport{}, err
	}
	tried := TriedImport{request: i, standing: ground.standing}
	tried.Challenger, err = review.New(c.settings.Recipe, panel).Adopt(i.Model, firms, today, ground.standing, settings)
	if review.IsObjection(err) {
		tried.Objection = err.Error()
	} else if err != nil {
		return tried, fmt.Errorf("%s: %w", i.Name, err)
	}
	return tried, nil
}

func (c *Operations) readImportGround(tx *store.Tx) (importGround, error) {
	clock, clockErr := store.Clock.Get(tx)
	policy, policyErr := governance.PolicyOr(tx, c.settings.Policy)
	standing, standingErr := reviewdb.Standing(tx)
	return importGround{clock: clock, policy: policy, standing: standing}, errors.Join(clockErr, policyErr, standingErr)
}
