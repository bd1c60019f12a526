package book

import (
	"context"
	"errors"
	"maps"
	"slices"

	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/risk/cohort"
	"github.com/varsel-risk/varsel/internal/risk/review"
	"github.com/varsel-risk/varsel/pkg/firm"
	"github.com/varsel-risk/varsel/pkg/model"
)

// Gathering says which features to compute for a portfolio's live firms.
type Gathering struct {
	Formulas map[string]string
	Inputs   []string
	// ByAccounts leaves out the firms that are live only by a supplied rating.
	ByAccounts bool
	// Limit is the most firms that are held at once.
	Limit int

	// redefined is the champion, if the formulas don't compute all of its inputs as it does.
	redefined *model.Model
}

// With adds the inputs of a champion, which may be nil. It may use a feature that the formulas no longer define.
func (g Gathering) With(champion *model.Model) Gathering {
	if champion == nil {
		return g
	}
	if !slices.Equal(review.Inputs(champion, g.Formulas), champion.Columns().Names()) {
		g.redefined = champion
	}
	formulas := map[string]string{}
	maps.Copy(formulas, champion.Features)
	maps.Copy(formulas, g.Formulas)
	g.Formulas, g.Inputs = formulas, slices.Concat(g.Inputs, champion.Columns().Names())
	return g
}

func (g Gathering) newGatherer() (*cohort.Gatherer, error) {
	gatherer, err := cohort.NewGatherer(g.Formulas, g.Inputs)
	if err != nil || g.redefined == nil {
		return gatherer, err
	}
	return gatherer, gatherer.AddPinned(g.redefined)
}

// Gather reads the live firms of the store's portfolio. Those beyond the limit are read again for each scan.
func (g Gathering) Gather(ctx context.Context, db *store.Store) (cohort.Firms, error) {
	return store.Get(ctx, db, func(tx *store.Tx) (cohort.Firms, error) {
		gatherer, err := g.newGatherer()
		if err != nil {
			return cohort.Firms{}, err
		}
		sampler := cohort.NewSampler(gatherer, g.Limit)
		err = g.eachLive(tx, func(live *Book, f Firm) {
			sampler.Offer(f.ID, func() { gatherer.AddLive(f.State, live.Economy, live.Date) })
		})
		sample, whole := sampler.Sample()
		firms := cohort.Firms{Sample: sample}
		if !whole {
			firms.Scan = func(visit func(model.Table)) error { return g.scan(ctx, db, visit) }
		}
		return firms, err
	})
}

func (g Gathering) scan(ctx context.Context, db *store.Store, visit func(model.Table)) error {
	const batch = 4096
	gatherer, err := g.newGatherer()
	if err != nil {
		return err
	}
	flush := func() {
		visit(gatherer.Table)
		gatherer.Table = gatherer.Table.Subset(nil)
	}
	begun := false
	return db.View(ctx, func(tx *store.Tx) error {
		if begun {
			return errors.New("the database was lost while the firms were being counted; try again")
		}
		begun = true
		defer flush()
		return g.eachLive(tx, func(live *Book, f Firm) {
			gatherer.AddLive(f.State, live.Economy, live.Date)
			if gatherer.Table.Rows == batch {
				flush()
			}
		})
	})
}

func (g Gathering) eachLive(tx *store.Tx, visit func(*Book, Firm)) error {
	live, err := Open(tx)
	if err != nil {
		return err
	}
	return live.EachInPortfolio(func(f Firm) error {
		status := f.Status
		if g.ByAccounts && status != firm.Exited { // which a merged id is, whatever its facts say
			status = f.State.Status(live.Date)
		}
		if status == firm.Live {
			visit(live, f)
		}
		return nil
	})
}
