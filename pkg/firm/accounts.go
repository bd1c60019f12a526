package firm

import (
	"math"
	"math/bits"
	"slices"

	"github.com/varsel-risk/varsel/pkg/event"
)

// standardItems fixes each item's place in accounts.values and so in stored
// states: new items go at the end.
var standardItems = [...]string{
	"total_assets", "current_assets", "cash", "receivables", "inventory", "total_liabilities",
	"current_liabilities", "long_term_debt", "bank_debt", "equity", "retained_earnings",
	"market_value", "employees", "revenue", "cost_of_sales", "staff_costs", "ebitda", "ebit",
	"interest_expense", "net_income", "dividends",
}

func itemIndex(name string) int { return slices.Index(standardItems[:], name) }

// alphabetical lists the places of the standard items in the order in which an event has them.
var alphabetical = func() (places []int) {
	for _, name := range slices.Sorted(slices.Values(standardItems[:])) {
		places = append(places, itemIndex(name))
	}
	return places
}()

// accounts is a statement's figures. NaN marks an item that wasn't reported.
// A state holds them packed, in a quarter of the space, and unpacks only the years that are asked for.
type accounts struct {
	revision int
	months   int
	values   [len(standardItems)]float64
	further  []event.Amount
	currency string
}

var unreported = func() (values [len(standardItems)]float64) {
	for i := range values {
		values[i] = math.NaN()
	}
	return values
}()

// packAccounts gives equal bytes for equal statements, and so also identifies one.
func packAccounts(statement *event.Statement) string {
	a := accounts{revision: statement.Revision, months: statement.Months, currency: statement.Currency}
	a.values = unreported
	reported, ahead := 0, alphabetical
	for _, item := range statement.Items {
		var place int
		if i := slices.IndexFunc(ahead, func(place int) bool { return standardItems[place] == item.Name }); i >= 0 {
			place, ahead = ahead[i], ahead[i+1:]
		} else {
			place = itemIndex(item.Name)
		}
		if place < 0 {
			a.further = append(a.further, item)
			continue
		}
		a.values[place] = item.Value
		reported |= 1 << place
	}
	room := scratch.Get().(*[]byte)
	defer scratch.Put(room)
	c := codec{data: (*room)[:0]}
	a.transfer(&c, reported)
	*room = c.data
	return string(c.data)
}

func (a *accounts) unpack(packed string) {
	c := codec{rest: packed, reading: true}
	a.values = unreported
	a.transfer(&c, 0)
}

func (a *accounts) transfer(c *codec, reported int) {
	transferInteger(c, &a.revision)
	transferInteger(c, &a.months)
	transferInteger(c, &reported)
	for rest := uint(reported) & (1<<len(standardItems) - 1); rest != 0; rest &= rest - 1 {
		c.number(&a.values[bits.TrailingZeros(rest)])
	}
	for i := range transferLength(c, &a.further) {
		c.text(&a.further[i].Name)
		c.number(&a.further[i].Value)
	}
	// No currency takes no room, so such accounts are the same as those that were stored before there was one.
	if c.reading {
		a.currency = c.next(len(c.rest))
	} else {
		c.data = append(c.data, a.currency...)
	}
}

// length is the months that the accounts cover, or NaN if they don't say.
func (a *accounts) length() float64 {
	if a.months == 0 {
		return math.NaN()
	}
	return float64(a.months)
}

func revisionOf(v *version) (revision int) {
	transferInteger(&codec{rest: v.content, reading: true}, &revision)
	return revision
}

// assetsOf reads no further than the total assets, which come first.
func assetsOf(v *version) float64 {
	c := codec{rest: v.content, reading: true}
	if _, _, reported := c.varint(), c.varint(), c.varint(); reported&1 == 0 {
		return math.NaN()
	}
	return c.readNumber()
}
