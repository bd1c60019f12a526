package operations

import (
	"context"

	"github.com/varsel-risk/varsel/internal/record/book"
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/firm"
)

// Currencies says which currencies the book is in, and which rates are missing or stale.
func (c *Operations) Currencies(ctx context.Context, _ None) (book.Currencies, error) {
	return store.Get(ctx, c.env.Store, book.ReadCurrencies)
}

// Rates returns the scorers' exchange rates, and the business date.
func (c *Operations) Rates(ctx context.Context, _ None) (*firm.Rates, event.Date, error) {
	live, err := store.Get(ctx, c.env.Store, book.Open)
	if err != nil {
		return nil, 0, err
	}
	return &live.Economy.Rates, live.Date, nil
}
