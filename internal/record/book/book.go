// Package book streams the live book: every firm with its facts, rating and loans.
package book

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/varsel-risk/varsel/internal/record/firmstate"
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/firmdb"
	"github.com/varsel-risk/varsel/internal/record/store/positiondb"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/internal/stream/topology"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/firm"
)

// Book is the scorers' last checkpoints. It lives no longer than its transaction.
type Book struct {
	Date    event.Date
	Economy *firm.Economy
	tx      *store.Tx
}

// Firm is a firm as known on the book's date.
type Firm struct {
	ID string
	// Firm has the portfolio that the scorer has put it in, which is empty in an installation without portfolios.
	event.Firm
	Status firm.Status
	// PD is NaN if the firm has none, and 1 in default. Grade is as published, with any override.
	PD    float64
	Grade string
	Loans []event.Exposure
	State *firm.State
}

// Open reads the business date and the economy.
func Open(tx *store.Tx) (*Book, error) {
	clock, clockErr := store.Clock.Get(tx)
	economy, economyErr := Economy(tx)
	return &Book{Date: clock.Date, Economy: economy, tx: tx}, errors.Join(clockErr, economyErr)
}

// Each visits every firm, in a fixed order that isn't that of their ids.
// Visit may keep what it is given, but must not use the transaction.
func (b *Book) Each(visit func(Firm) error) error {
	return firmdb.Each(b.tx, func(stored firmstate.Firm) error {
		state := &firm.State{}
		if err := state.UnmarshalBinary(stored.State); err != nil {
			return fmt.Errorf("read firm %q: %w", stored.ID, err)
		}
		f := Firm{
			ID: stored.ID, Firm: state.Details(b.Date), Status: stored.StatusOn(state, b.Date),
			PD: math.NaN(), Grade: stored.Grade(), Loans: state.Loans(b.Date), State: state,
		}
		f.Portfolio = stored.Portfolio
		if f.Grade != "" {
			f.PD = stored.Rating.PD
		}
		return visit(f)
	})
}

// EachInPortfolio is Each for the firms of the transaction's portfolio.
func (b *Book) EachInPortfolio(visit func(Firm) error) error {
	return b.Each(func(f Firm) error {
		if records.PortfolioKey(f.Portfolio) != b.tx.Portfolio() {
			return nil
		}
		return visit(f)
	})
}

// Economy returns the macro series and the exchange rates as the scorers last checkpointed them.
func Economy(tx *store.Tx) (*firm.Economy, error) {
	economy := &firm.Economy{}
	stored, err := positiondb.LatestState(tx, topology.Scorer)
	if err != nil || len(stored) == 0 {
		return economy, err
	}
	state, err := firmstate.DecodePartition(stored)
	if err != nil {
		return nil, err
	}
	return economy, economy.UnmarshalBinary(state.Economy)
}

// Unscored counts, by portfolio, the firms that have no PD because theirs isn't known or has no model.
func Unscored(tx *store.Tx) (map[string]int, error) {
	states, err := partitions(tx)
	unscored := map[string]int{}
	for _, state := range states {
		for portfolio, firms := range state.Unscored {
			if firms > 0 {
				unscored[portfolio] += firms
			}
		}
	}
	return unscored, err
}

// HasRatings reports whether any scorer has been sent a rating.
func HasRatings(tx *store.Tx) (bool, error) {
	states, err := partitions(tx)
	return slices.ContainsFunc(states, func(state firmstate.Partition) bool { return len(state.Sources) > 0 }), err
}

// partitions returns what each scorer last checkpointed beside its firms.
func partitions(tx *store.Tx) (states []firmstate.Partition, _ error) {
	all, err := positiondb.States(tx, topology.Scorer)
	if err != nil {
		return nil, err
	}
	for _, stored := range all {
		if len(stored) == 0 {
			continue
		}
		state, err := firmstate.DecodePartition(stored)
		if err != nil {
			return nil, err
		}
		states = append(states, state)
	}
	return states, nil
}
