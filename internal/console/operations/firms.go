package operations

import (
	"context"
	"encoding/json"
	"errors"
	"strings"

	"github.com/varsel-risk/varsel/internal/console/mirror"
	"github.com/varsel-risk/varsel/internal/record/firmstate"
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/firmdb"
	"github.com/varsel-risk/varsel/internal/record/store/ledgerdb"
	"github.com/varsel-risk/varsel/internal/record/watchlist"
	"github.com/varsel-risk/varsel/internal/risk/alerting"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/model"
)

const (
	// remarkMonths is how long a firm's remarks are kept.
	remarkMonths = 60
	// mostMatches bounds a search; nobody reads further.
	mostMatches = 10_000
)

// Search asks for firms by id or name, or for a group's.
type Search struct {
	Text    string `json:"q"`
	GroupID string `json:"group_id"`
	Paging
}

// Firms lists the matching firms, the best matches and the largest exposures first.
func (c *Operations) Firms(ctx context.Context, s Search) (Page[mirror.Firm], error) {
	w, err := s.window()
	if err != nil {
		return Page[mirror.Firm]{}, err
	}
	find, text := c.view.Search, strings.TrimSpace(s.Text)
	if (text == "") == (s.GroupID == "") {
		return Page[mirror.Firm]{}, InvalidField("q", "give either part of an id or name, or else group_id")
	} else if text == "" {
		find, text = c.view.Group, s.GroupID
	}
	firms, err := find(ctx, text, min(w.position+w.ahead(), mostMatches))
	return pageOf(s.Paging, firms, err)
}

// Named names a firm.
type Named struct {
	FirmID string `json:"id"`
}

func findFirm(tx *store.Tx, id string) (firmstate.Firm, error) {
	if store.CanBeID(id) {
		if stored, err := firmdb.Get(tx, id); !errors.Is(err, store.ErrNotFound) {
			return stored, err
		}
	}
	return firmstate.Firm{}, problem(NotFound, "no firm has the id %q", id)
}

// blameUnknownFirm answers a failure to act on a firm as NotFound, if there is no such firm.
func (c *Operations) blameUnknownFirm(ctx context.Context, id string, failure error) error {
	if failure == nil {
		return nil
	}
	_, err := store.Get(ctx, c.env.Store, func(tx *store.Tx) (firmstate.Firm, error) { return findFirm(tx, id) })
	if ProblemOf(err) != nil {
		return answeredAs(err, failure)
	}
	return failure
}

// Dossier returns a firm's records as they stand, without assessing it.
func (c *Operations) Dossier(ctx context.Context, n Named) (mirror.Dossier, error) {
	dossier, err := store.Get(ctx, c.env.Store, func(tx *store.Tx) (mirror.Dossier, error) {
		return mirror.ReadDossier(tx, n.FirmID, c.settings.Stress.Loss)
	})
	if errors.Is(err, store.ErrNotFound) {
		return dossier, problem(NotFound, "firm %q is not known", n.FirmID)
	}
	return dossier, err
}

// Firm is all that is known of a firm.
type Firm struct {
	mirror.Firm
	mirror.Merges
	RegisteredOn event.Date `json:"registered_on,omitempty"`
	PeriodEnd    event.Date `json:"period_end,omitempty"`
	// Score is the latest, or null. Drivers is every input's effect on it, the largest first.
	Score      *records.Score     `json:"score"`
	Drivers    []records.Reason   `json:"drivers"`
	Remarks    []Remark           `json:"remarks"`
	Alerts     []records.Alert    `json:"alerts"`
	Events     []mirror.Event     `json:"events"`
	Statements []mirror.Statement `json:"statements"`
	// OtherStatements are the kinds of accounts that don't count as the annual ones.
	OtherStatements []mirror.Statement `json:"other_statements,omitempty"`
	Loans           []mirror.Loan      `json:"loans"`
	Ratings         []FirmRating       `json:"ratings,omitempty"`
	// Case is null for a firm that has never been on the watch list.
	Case    *watchlist.Case   `json:"case"`
	Actions []watchlist.Entry `json:"actions"`

	// Scores is the recent history, newest first, which the API gives by pages instead.
	Scores []records.Score `json:"-"`
	// Grades is the live scale, best first.
	Grades []string `json:"-"`
	// Source is the live model's, if that is an external one.
	Source string `json:"-"`
}

// Remark is one that stands.
type Remark struct {
	Date   event.Date `json:"date"`
	Remark string     `json:"remark"`
	ID     string     `json:"remark_id,omitempty"`
	Amount *float64   `json:"amount,omitempty"`
	// Currency is the amount's, if the remark names one. BaseAmount is then what it comes to, if there is a rate.
	Currency   string     `json:"currency,omitempty"`
	BaseAmount *float64   `json:"base_amount,omitempty"`
	PaidOn     event.Date `json:"paid_on,omitempty"`
}

// Firm returns a firm, whether or not it has a score.
func (c *Operations) Firm(ctx context.Context, n Named) (Firm, error) {
	c.awaitFirm(ctx, n.FirmID)
	return store.Get(ctx, c.env.Store, func(tx *store.Tx) (Firm, error) {
		if _, err := findFirm(tx, n.FirmID); err != nil {
			return Firm{}, err
		}
		d, err := mirror.ReadDossier(tx, n.FirmID, c.settings.Stress.Loss)
		if err != nil {
			return Firm{}, err
		}
		f := Firm{
			Firm: d.Firm, Merges: d.Merges, RegisteredOn: d.RegisteredOn,
			Drivers: []records.Reason{}, Remarks: []Remark{},
			Alerts: d.Alerts, Events: d.Events,
			Loans: d.Loans, Case: d.Case, Actions: d.Actions, Scores: d.Scores,
		}
		if len(d.Scores) > 0 {
			f.Score = &d.Scores[0]
		}
		for _, remark := range d.State.Remarks(d.Date, remarkMonths) {
			shown := Remark{
				Date: remark.Date, Remark: remark.Kind, ID: remark.ID, Amount: remark.Amount, Currency: remark.Currency,
				PaidOn: remark.PaidOn,
			}
			if remark.Currency != "" {
				shown.BaseAmount = alerting.BaseAmount(remark.Remark, &d.Economy.Rates, d.Date)
			}
			f.Remarks = append(f.Remarks, shown)
		}
		err = f.addModelsView(tx, d) // which has the state prefer the model's accounts
		f.PeriodEnd = d.State.PeriodEnd(d.Date)
		f.Statements, f.OtherStatements = mirror.Statements(d.State, d.Date)
		return f, err
	})
}

// addModelsView adds what depends on the live model, if there is one.
func (f *Firm) addModelsView(tx *store.Tx, d mirror.Dossier) error {
	live, err := readAssessor(tx, d.Portfolio)
	if err != nil {
		return err
	}
	var champion *model.Model
	if live.version != 0 {
		champion, err = model.Decode(live.document)
		if err != nil {
			return err
		}
		f.Grades = gradeNames(champion.Scale)
	}
	supplied, suppliedErr := readSupplied(tx.In(records.PortfolioKey(d.Portfolio)), champion)
	f.Source, f.Ratings = supplied.Source, firmRatings(d.State, d.Date, supplied)
	assessment, _, err := live.assess(d.State)
	if assessment != nil && d.MergedInto == "" {
		f.Drivers = assessment.Reasons
	}
	return errors.Join(suppliedErr, err)
}

// History asks for a page of a firm's records.
type History struct {
	Named
	Paging
}

// Scores lists a firm's scores as they were published, newest first.
func (c *Operations) Scores(ctx context.Context, h History) (Page[json.RawMessage], error) {
	w, err := h.window()
	if err != nil {
		return Page[json.RawMessage]{}, err
	}
	c.awaitFirm(ctx, h.FirmID)
	entries, err := store.Get(ctx, c.env.Store, func(tx *store.Tx) ([]ledgerdb.Entry, error) {
		if _, err := findFirm(tx, h.FirmID); err != nil {
			return nil, err
		}
		return ledgerdb.HistoryBefore(tx, ledgerdb.Scores, h.FirmID, w.before(), w.ahead())
	})
	page := bySequence(w, entries, func(e ledgerdb.Entry) int64 { return e.Sequence })
	bodies := make([]json.RawMessage, len(page.Items))
	for i, entry := range page.Items {
		bodies[i] = entry.Body
	}
	return Page[json.RawMessage]{bodies, page.NextCursor}, err
}
