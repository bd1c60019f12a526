package scorer

import (
	"strings"

	"github.com/varsel-risk/varsel/internal/record/firmstate"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/firm"
)

// currencies is what a partition knows of those that its firms' facts name.
type currencies struct {
	// uses has every one that a statement or a balance has named. While it is empty, currencies cost nothing.
	uses map[string]firmstate.CurrencyUse
	// holders has the firms with accounts in each one but the base. It is nil until a rate moves.
	holders map[string]map[string]struct{}
}

// hear takes note of an event's currency.
func (c *currencies) hear(e *event.Event) {
	var currency string
	switch e.Kind {
	case event.KindStatement:
		currency = e.Statement.Currency
	case event.KindExposure:
		currency = e.Exposure.Currency
	default:
	}
	if currency == "" {
		return
	}
	if _, heard := c.uses[currency]; !heard {
		c.uses[strings.Clone(currency)] = firmstate.CurrencyUse{}
	}
}

// mayNeedRates is false in a bank whose amounts are all in one currency, whether or not they say so.
func (c *currencies) mayNeedRates(rates *firm.Rates, on event.Date) bool {
	if len(c.uses) != 1 {
		return len(c.uses) > 1
	}
	for only := range c.uses {
		return !rates.On(on, only).IsBase(only)
	}
	return false
}

// recountCurrencies brings the counts and the holders up to date with a firm that has changed.
func (p *partition) recountCurrencies(f *tracked) {
	if len(p.currencies.uses) == 0 {
		return
	}
	var now firmstate.Currencies
	ofAccounts, ofLoans := f.facts.Currencies(p.today)
	status := p.status(f)
	if status == firm.Live {
		now.Accounts = firmstate.CodesOf(ofAccounts)
	}
	if status != firm.Exited {
		now.Loans = firmstate.CodesOf(ofLoans)
	}
	if now != f.Currencies {
		p.count(f.ID, f.Currencies, -1)
		p.count(f.ID, now, 1)
		f.Currencies = now
	}
}

func (p *partition) count(firmID string, named firmstate.Currencies, firms int) {
	c := &p.currencies
	for currency := range named.Loans.All() {
		use := c.uses[currency]
		use.Loans += firms
		c.uses[currency] = use
	}
	for currency := range named.Accounts.All() {
		use := c.uses[currency]
		use.Accounts += firms
		c.uses[currency] = use
		if firms > 0 {
			p.hold(firmID, currency)
		} else {
			delete(c.holders[currency], firmID)
		}
	}
}

func (p *partition) hold(firmID, currency string) {
	holders := p.currencies.holders
	if holders == nil || currency == p.economy.Rates.Base() {
		return
	}
	if holders[currency] == nil {
		holders[currency] = map[string]struct{}{}
	}
	holders[currency][strings.Clone(firmID)] = struct{}{}
}

// holdersOf returns the live firms that have accounts in a currency. The first call looks through the whole table.
func (p *partition) holdersOf(currency string) (map[string]struct{}, error) {
	p.packAll()
	c := &p.currencies
	if c.holders != nil || c.uses[currency].Accounts == 0 {
		return c.holders[currency], nil
	}
	c.holders = map[string]map[string]struct{}{}
	for id, record := range p.firms.All() {
		f, err := firmstate.UnpackFirm(id, record.Data)
		if err != nil {
			return nil, err
		}
		for held := range f.Currencies.Accounts.All() {
			p.hold(id, held)
		}
	}
	return c.holders[currency], nil
}
