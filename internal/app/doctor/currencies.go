package doctor

import (
	"context"
	"fmt"
	"strings"

	"github.com/varsel-risk/varsel/internal/app/config"
	"github.com/varsel-risk/varsel/internal/record/book"
	"github.com/varsel-risk/varsel/internal/record/store"
)

// checkCurrencies says nothing of a bank that names none.
func checkCurrencies(ctx context.Context, r *Report, c config.Config, record *store.Store) {
	const check = "currencies"
	currencies, err := store.Get(ctx, record, book.ReadCurrencies)
	if err != nil {
		return // a checkpoint that can't be read is another check's to report
	}
	switch own := c.Input.Base(); {
	case currencies.Base == "" || own == currencies.Base:
	case own == "":
		r.fail(check, fmt.Sprintf("a monitor wouldn't start: the base currency is %s, and these settings name none",
			currencies.Base), "Set input.base_currency to "+currencies.Base+".")
	default:
		r.warn(check, fmt.Sprintf("the base currency is %s, and a monitor with these settings would make it %s: "+
			"the stored rates are then dropped, and amounts that name no currency count as %[2]s",
			currencies.Base, own),
			"If that is meant, send rates in "+own+" once it has started, and fit the model again.")
	}
	for _, problem := range currencies.Problems {
		detail, fix, _ := strings.Cut(problem, "; ")
		r.warn(check, detail, strings.ToUpper(fix[:1])+fix[1:]+".")
	}
	if currencies.Problems == nil && currencies.InUse != nil {
		r.pass(check, "every amount is in the base currency or has a fresh rate")
	}
}
