package cohort

import (
	"slices"

	"github.com/varsel-risk/varsel/internal/stream/records"
)

// Census compares the firms of a stored cohort with those that a history gives for the same date.
type Census struct {
	// Closed keeps the stored firms as the only ones.
	Closed bool

	portfolios map[string]*headcount
	// undivided means that PDs were published before there were portfolios, and so for the whole book.
	undivided bool
	// pastHasPDs is true where the history was replayed under an external model.
	pastHasPDs bool
}

type headcount struct {
	both, storedOnly, pastOnly int
	// published means that the stored cohort has PDs. Its firms then stay as they are.
	published bool
}

// Add counts one partition's firms.
func (c *Census) Add(stored, past *Cohort) {
	for row, id := range stored.FirmIDs {
		count := c.of(stored.portfolioKey(row))
		if _, found := slices.BinarySearch(past.FirmIDs, id); found {
			count.both++
		} else {
			count.storedOnly++
		}
		if stored.Versions[row] != 0 {
			count.published = true
			c.undivided = c.undivided || stored.Portfolios == nil
		}
	}
	for row, id := range past.FirmIDs {
		c.pastHasPDs = c.pastHasPDs || past.Versions[row] != 0
		if _, found := slices.BinarySearch(stored.FirmIDs, id); !found {
			c.of(past.portfolioKey(row)).pastOnly++
		}
	}
}

func (c *Cohort) portfolioKey(row int) string { return records.PortfolioKey(c.Portfolio(row)) }

func (c *Census) of(portfolio string) *headcount {
	if c.portfolios == nil {
		c.portfolios = map[string]*headcount{}
	}
	if c.portfolios[portfolio] == nil {
		c.portfolios[portfolio] = &headcount{}
	}
	return c.portfolios[portfolio]
}

// Published reports whether any stored firm has a PD.
func (c *Census) Published() bool {
	for _, count := range c.portfolios {
		if count.published {
			return true
		}
	}
	return false
}

// isOpen reports whether the history's firms may join a portfolio, and replace its stored ones.
func (c *Census) isOpen(portfolio string) bool {
	return !c.Closed && !c.undivided && !c.of(portfolio).published
}

// shares reports whether the stored cohort, and the history, have nearly all of the firms that a portfolio ends with.
func (c *Census) shares(portfolio string) (stored, past bool) {
	count := *c.of(portfolio)
	if !c.isOpen(portfolio) {
		count.pastOnly = 0
	}
	all := count.both + count.storedOnly + count.pastOnly
	return NearlyAll(all-count.pastOnly, all), NearlyAll(all-count.storedOnly, all)
}

// NearlyAll reports whether some firms are enough to speak for a cohort.
func NearlyAll(some, all int) bool { return 100*some >= 95*all }

// Whole reports whether the stored cohort, and the history, have nearly all the firms of each portfolio.
func (c *Census) Whole() (stored, past bool) {
	stored, past = true, true
	for portfolio := range c.portfolios {
		storedHas, pastHas := c.shares(portfolio)
		stored, past = stored && storedHas, past && pastHas
	}
	return stored, past
}
