package cohortdb

import (
	"cmp"
	"context"
	"maps"
	"math"

	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/risk/cohort"
)

// extractor derives from one piece, for all its portfolios at once.
type extractor struct {
	db *store.Store
	work
	// defaulted tells the firms that the samples must have. It may be nil.
	defaulted func(firmID string) bool
}

// rateFor returns the rate at which a partition with so many of a portfolio's firms draws. It can't know how many the
// others have, so it supposes that chance has given it more than its share, which errs towards a larger sample.
func rateFor(firms, partitions, limit int) float64 {
	const standardErrors = 4
	fewest := (float64(firms) - standardErrors*math.Sqrt(float64(firms))) * float64(partitions)
	return cohort.Rate(int(fewest), limit)
}

// summarise reads the piece's chunks once, and stores its summary and its extracts.
func (e extractor) summarise(ctx context.Context, partitions int, limitOf func(portfolio string) int) error {
	ratings, samples, firms := map[string]cohort.Extract{}, map[string]cohort.Extract{}, map[string]int{}
	// A rate only falls as more firms are met, so what is drawn on the way has all that is drawn in the end.
	draw := func(portfolio string, from cohort.Part) cohort.Part {
		rate := rateFor(firms[portfolio], partitions, limitOf(portfolio))
		rows, _ := cohort.Draw{Rate: rate, Defaulted: e.defaulted}.Rows(from.Cohort)
		return from.Only(rows)
	}
	err := e.eachPart(ctx, nil, func(portfolio string, part cohort.Part) {
		firms[portfolio] += len(part.FirmIDs)
		ratings[portfolio] = append(ratings[portfolio], part.Ratings())
		samples[portfolio] = append(samples[portfolio], draw(portfolio, part))
	})
	if err != nil {
		return err
	}
	e.Portfolios, e.Small = map[string]share{}, isSmall(firms, partitions, limitOf)
	e.extracts = map[extractKey][][]byte{}
	for portfolio, sample := range samples {
		for i, part := range sample {
			sample[i] = draw(portfolio, part)
		}
		rate := rateFor(firms[portfolio], partitions, limitOf(portfolio))
		e.Portfolios[portfolio] = share{Outline: ratings[portfolio].Outline(), Rate: rate}
	}
	if !e.Small {
		if err := cmp.Or(e.encode(kindRatings, ratings), e.encode(kindSample, samples)); err != nil {
			return err
		}
	}
	return e.db.Update(ctx, e.storeNew)
}

// isSmall reports whether all of a piece's firms together would be read whole, in any of their portfolios.
func isSmall(firms map[string]int, partitions int, limitOf func(portfolio string) int) bool {
	all, limit := 0, math.MaxInt
	for portfolio, own := range firms {
		all, limit = all+own, min(limit, limitOf(portfolio))
	}
	return rateFor(all, partitions, limit) == 1
}

func (e extractor) encode(kind string, extracts map[string]cohort.Extract) error {
	for portfolio, extract := range extracts {
		chunks, err := extract.Chunks(portfolio)
		if err != nil {
			return err
		}
		e.extracts[extractKey{portfolio, kind}] = chunks
	}
	return nil
}

// complete adds to the samples of a piece that has been summarised, so that they have the defaults and some
// portfolios are drawn at no less than given rates. It reads the chunks only if the ratings show a firm to be missing.
func (e extractor) complete(ctx context.Context, rates map[string]float64) error {
	e.Portfolios = maps.Clone(e.Portfolios)
	missing := map[string]bool{}
	for portfolio, rate := range rates {
		own, hasFirms := e.Portfolios[portfolio]
		if !hasFirms {
			continue
		}
		own.Rate = max(own.Rate, rate)
		e.Portfolios[portfolio] = own
		if err := e.findMissing(ctx, portfolio, missing); err != nil {
			return err
		}
	}
	e.extracts = map[extractKey][][]byte{}
	if len(missing) > 0 {
		more := map[string]cohort.Extract{}
		err := e.eachPart(ctx, missing, func(portfolio string, part cohort.Part) {
			more[portfolio] = append(more[portfolio], part)
		})
		if err := cmp.Or(err, e.encode(kindSample, more)); err != nil {
			return err
		}
	}
	return e.db.Update(ctx, e.storeMore)
}

func (e extractor) findMissing(ctx context.Context, portfolio string, missing map[string]bool) error {
	draw := cohort.Draw{Rate: e.Portfolios[portfolio].Rate, Defaulted: e.defaulted}
	err := e.eachExtracted(ctx, extractKey{portfolio, kindRatings}, func(c *cohort.Cohort) {
		rows, _ := draw.Rows(c)
		for _, row := range rows {
			missing[c.FirmIDs[row]] = true
		}
	})
	if err != nil {
		return err
	}
	return e.eachExtracted(ctx, extractKey{portfolio, kindSample}, func(c *cohort.Cohort) {
		for _, id := range c.FirmIDs {
			delete(missing, id)
		}
	})
}

// eachExtracted visits the chunks of an extract, without their features.
func (e extractor) eachExtracted(ctx context.Context, key extractKey, visit func(*cohort.Cohort)) error {
	chunks, err := store.Get(ctx, e.db, func(tx *store.Tx) ([][]byte, error) { return extractsOf(tx, e.piece, key) })
	if err != nil {
		return err
	}
	selection := cohort.SelectNothing()
	for _, chunk := range chunks {
		c, err := selection.Read(e.date, [][]byte{chunk})
		if err != nil {
			return err
		}
		visit(c)
	}
	return nil
}

// eachPart visits each portfolio's rows of each chunk: those of the wanted firms, or with nil, all.
func (e extractor) eachPart(ctx context.Context, wanted map[string]bool, visit func(string, cohort.Part)) error {
	return eachChunk(ctx, e.db, e.date, e.part, func(chunk []byte) error {
		part, err := cohort.ReadPart(e.date, chunk, wanted)
		if err != nil {
			return err
		}
		for portfolio, own := range part.ByPortfolio() {
			visit(portfolio, own)
		}
		return nil
	})
}
