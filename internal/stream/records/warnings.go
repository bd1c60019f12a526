package records

import (
	"cmp"

	"github.com/varsel-risk/varsel/pkg/event"
)

// The control records that bring a scorer what its warnings need from outside its partition.
const (
	TypeRules    = "rules"
	TypeReplay   = "replay"
	TypeSectors  = "sectors"
	TypeTroubles = "troubles"
)

// What scorers report for those on the cohorts topic.
const (
	TypeTrouble = "trouble"
	TypeRegrade = "regrade"
)

// Replay marks the start or the end of replayed history.
type Replay struct {
	Type string `json:"type"`
	Over bool   `json:"over"`
}

// Sectors holds each sector's mean PD at a period's end.
type Sectors struct {
	Type string             `json:"type"`
	Date event.Date         `json:"date"`
	PDs  map[string]float64 `json:"pds"`
	// Portfolio is empty for the default one.
	Portfolio string `json:"portfolio,omitempty"`
}

// Trouble is an alert that the other firms of a borrower group should hear of.
type Trouble struct {
	Type   string `json:"type"`
	FirmID string `json:"firm_id"`
	// Sequence, Date and Replayed are the alert's.
	Sequence int64      `json:"sequence"`
	Date     event.Date `json:"date"`
	Replayed bool       `json:"replayed,omitempty"`
	Rule     string     `json:"rule"`
	Name     string     `json:"name,omitempty"`
	GroupID  string     `json:"group_id"`
}

// Troubles passes troubles on to every partition. A scorer ignores an id that isn't above the last.
type Troubles struct {
	Type     string    `json:"type"`
	ID       int64     `json:"id"`
	Troubles []Trouble `json:"troubles"`
}

// Regrade is what a new model did to one partition's live firms.
type Regrade struct {
	Type      string     `json:"type"`
	Version   int        `json:"version"`
	Date      event.Date `json:"date"`
	Partition int        `json:"partition"`
	Replayed  bool       `json:"replayed,omitempty"`
	Effect    Effect     `json:"effect"`
	// Portfolio is empty for the default one.
	Portfolio string `json:"portfolio,omitempty"`
}

// Effect is what a new model did to some live firms.
type Effect struct {
	Firms int `json:"firms"`
	// Moves are counted only if both scales have the same number of grades.
	Downgraded int `json:"downgraded"`
	Upgraded   int `json:"upgraded"`
	// AboveLevel counts the firms whose PD it took past the pd_level rule's.
	AboveLevel int `json:"above_level"`
	// The losses are those of the loans whose firm has a PD.
	ExpectedLossBefore float64 `json:"expected_loss_before"`
	ExpectedLossAfter  float64 `json:"expected_loss_after"`
	// Currency is theirs, if it has a name. LoansLeftOut counts those that have no rate.
	Currency     string `json:"currency,omitempty"`
	LoansLeftOut int    `json:"loans_left_out,omitempty"`
	// SeveralCurrencies means that the losses can't be added, as no base currency is set. They are then zero.
	SeveralCurrencies bool `json:"several_currencies,omitempty"`
}

// Add counts more firms.
func (e *Effect) Add(more Effect) {
	e.Firms += more.Firms
	e.Downgraded += more.Downgraded
	e.Upgraded += more.Upgraded
	e.AboveLevel += more.AboveLevel
	e.ExpectedLossBefore += more.ExpectedLossBefore
	e.ExpectedLossAfter += more.ExpectedLossAfter
	e.LoansLeftOut += more.LoansLeftOut
	e.Currency = cmp.Or(e.Currency, more.Currency)
	if e.SeveralCurrencies || more.SeveralCurrencies || more.Currency != "" && more.Currency != e.Currency {
		e.SeveralCurrencies, e.Currency = true, ""
		e.ExpectedLossBefore, e.ExpectedLossAfter = 0, 0
	}
}
