package cohortdb

import (
	"cmp"
	"context"
	"maps"
	"math"
	"strings"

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
		if rate > own.Rate {
			own.Rate = rate
			e.Portfolios[portfolio] = own
			if err := e.findDrawn(ctx, portfolio, missing); err != nil {
				return err
			}
		}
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

// findDrawn notes the survivors that a portfolio's sample must have.
func (e extractor) findDrawn(ctx context.Context, portfolio string, missing map[string]bool) error {
	chunks, err := e.extract(ctx, extractKey{portfolio, kindRatings})
	if err != nil {
		return err
	}
	ratings, err := cohort.SelectNothing().Read(e.date, chunks)
	if err != nil {
		return err
	}
	rows, _ := cohort.Draw{Rate: e.Portfolios[portfolio].Rate}.Rows(ratings)
	for _, row := range rows {
		missing[ratings.FirmIDs[row]] = true
	}
	return nil
}

// findMissing notes a portfolio's defaults, and then strikes out the firms that its sample has.
func (e extractor) findMissing(ctx context.Context, portfolio string, missing map[string]bool) error {
	err := e.eachID(ctx, extractKey{portfolio, kindRatings}, func(id string) {
		if e.defaulted != nil && e.defaulted(id) {
			missing[strings.Clone(id)] = true
		}
	})
	if err != nil {
		return err
	}
	return e.eachID(ctx, extractKey{portfolio, kindSample}, func(id string) { delete(missing, id) })
}

func (e extractor) extract(ctx context.Context, key extractKey) ([][]byte, error) {
	return store.Get(ctx, e.db, func(tx *store.Tx) ([][]byte, error) { return extractsOf(tx, e.piece, key) })
}

func (e extractor) eachID(ctx context.Context, key extractKey, visit func(firmID string)) error {
	chunks, err := e.extract(ctx, key)
	if err != nil {
		return err
	}
	picker := cohort.Picker{Date: e.date}
	for _, chunk := range chunks {
		ids, err := picker.FirmIDs(chunk)
		if err != nil {
			return err
		}
		for _, id := range ids {
			visit(id)
		}
	}
	return nil
}

// eachPart visits each portfolio's rows of each chunk: those of the wanted firms, or with nil, all.
func (e extractor) eachPart(ctx context.Context, wanted map[string]bool, visit func(string, cohort.Part)) error {
	read := func(chunk []byte) (cohort.Part, error) { return cohort.ReadPart(e.date, chunk) }
	if wanted != nil {
		picker := cohort.Picker{Date: e.date}
		read = func(chunk []byte) (cohort.Part, error) { return picker.Pick(chunk, wanted) }
	}
	return eachChunk(ctx, e.db, e.date, e.part, func(chunk []byte) error {
		part, err := read(chunk)
		if err != nil {
			return err
		}
		for portfolio, own := range part.ByPortfolio() {
			visit(portfolio, own)
		}
		return nil
	})
}
