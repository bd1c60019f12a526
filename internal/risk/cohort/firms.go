package cohort

import (
	"github.com/varsel-risk/varsel/internal/base/pick"
	"github.com/varsel-risk/varsel/pkg/model"
)

// Firms are a portfolio's live firms with some of their features.
type Firms struct {
	// Sample has all of them, or if Scan is set, some that all had the same chance.
	Sample model.Table
	// Scan visits all of them, some at a time.
	Scan func(visit func(model.Table)) error
}

// Sampler keeps an even sample of the firms that it is offered, which is the same in whatever order they come.
type Sampler struct {
	gatherer *Gatherer
	limit    int
	rate     float64
	ids      []string
}

// NewSampler returns one that keeps the gatherer's table to a limit.
func NewSampler(gatherer *Gatherer, limit int) *Sampler {
	return &Sampler{gatherer: gatherer, limit: limit, rate: 1}
}

// Offer calls add if the firm is drawn. That must give the gatherer one row.
func (s *Sampler) Offer(firmID string, add func()) {
	if !s.draws(firmID) {
		return
	}
	add()
	s.ids = append(s.ids, firmID)
	for len(s.ids) > s.limit {
		s.rate /= 2
		var rows []int
		for row, id := range s.ids {
			if s.draws(id) {
				rows = append(rows, row)
			}
		}
		s.gatherer.Table, s.ids = s.gatherer.Table.Subset(rows), pick.Rows(s.ids, rows)
	}
}

func (s *Sampler) draws(firmID string) bool { return Lot(Hash(firmID), 0) < s.rate }

// Sample returns the table in order of firm id, and whether it has every firm.
func (s *Sampler) Sample() (_ model.Table, whole bool) {
	return s.gatherer.Table.Subset(orderOf(s.ids)), s.rate == 1
}
