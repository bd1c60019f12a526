package firm

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/varsel-risk/varsel/pkg/event"
)

// The checks that a statement can fail.
const (
	CheckBalance = "balance"
	CheckParts   = "parts"
	CheckJump    = "jump"
	CheckDropped = "dropped"
)

const (
	// slack is the share of total assets left to rounding and to small items between debt and equity.
	slack = 0.02
	// jumpFactor catches a slip between units and thousands even if the firm also grew or shrank fivefold.
	jumpFactor = 200
)

// wholes pairs items with those that they are a part of.
var wholes = [][2]int{
	{itemIndex("current_assets"), totalAssets}, {itemIndex("cash"), totalAssets},
	{itemIndex("receivables"), totalAssets}, {itemIndex("inventory"), totalAssets},
	{itemIndex("current_liabilities"), totalLiabilities},
	{itemIndex("long_term_debt"), totalLiabilities},
	{itemIndex("bank_debt"), totalLiabilities},
}

var (
	totalAssets      = itemIndex("total_assets")
	totalLiabilities = itemIndex("total_liabilities")
	equity           = itemIndex("equity")
)

// Flag is a reason to doubt a statement.
type Flag struct {
	Check string `json:"check"`
	Why   string `json:"why"`
}

// Flags lists what is implausible in the statement that counts on a day. A check that lacks an item passes.
func (s *State) Flags(on event.Date) []Flag {
	annual := s.annual(on)
	now := annual.year(on, 0)
	if now == nil {
		return nil
	}
	var flags []Flag
	raise := func(check, format string, args ...any) {
		flags = append(flags, Flag{check, fmt.Sprintf(format, args...)})
	}
	var a accounts
	a.unpack(now.content)
	assets, financing := a.values[totalAssets], a.values[totalLiabilities]+a.values[equity]
	if math.Abs(assets-financing) > slack*assets {
		raise(CheckBalance, "total_assets is %.12g, but total_liabilities and equity add up to %.12g",
			assets, financing)
	}
	for _, pair := range wholes {
		if part, whole := a.values[pair[0]], a.values[pair[1]]; part-whole > slack*assets {
			raise(CheckParts, "%s is %.12g, which is more than %s of %.12g",
				standardItems[pair[0]], part, standardItems[pair[1]], whole)
		}
	}
	if before := annual.yearBefore(on); before != nil {
		was := assetsOf(before)
		if least := min(assets, was); least > 0 && max(assets, was) >= jumpFactor*least &&
			currencyOf(before) == a.currency {
			raise(CheckJump, "total_assets is %.12g, after %.12g on %s; is one in another unit?",
				assets, was, before.date)
		}
	}
	if dropped := annual.dropped(now, on); dropped != nil {
		raise(CheckDropped, "an earlier version also had %s; a version replaces the whole statement",
			strings.Join(dropped, ", "))
	}
	return flags
}

// dropped names the items that a version lacks, if those are most of what another of its period has.
func (s *series) dropped(now *version, on event.Date) (most []string) {
	for i := range s.history {
		other := &s.history[i]
		if other.date != now.date || other.knownOn > on || other.content == now.content {
			continue
		}
		had, has := statementOf(other, AccountsKind{}).Items, statementOf(now, AccountsKind{}).Items
		var lacking []string
		for _, item := range had {
			if !slices.ContainsFunc(has, func(kept event.Amount) bool { return kept.Name == item.Name }) {
				lacking = append(lacking, item.Name)
			}
		}
		if 2*len(lacking) > len(had) && len(lacking) > len(most) {
			most = lacking
		}
	}
	return most
}

func (s *series) yearBefore(on event.Date) *version {
	for lag := 1; lag <= maxLagYears; lag++ {
		if e := s.year(on, lag); e != nil {
			return e
		}
	}
	return nil
}
