package web

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/varsel-risk/varsel/internal/monitor"
	"github.com/varsel-risk/varsel/internal/store"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/firm"
)

// listLimit bounds the lists that grow with the number of firms or events.
const listLimit = 200

func (a api) addReads(routes *http.ServeMux) {
	status := read(a, func(tx *store.Tx, _ *http.Request) (any, error) { return monitor.ReadStatus(tx) })
	routes.Handle("GET /{$}", status)
	routes.Handle("GET /api/v1/status", status)
	routes.Handle("GET /api/v1/firms/{id}", read(a, readFirm))
	routes.Handle("GET /api/v1/firms/{id}/scores", read(a, func(tx *store.Tx, r *http.Request) (any, error) {
		if _, err := findFirm(tx, r); err != nil {
			return nil, err
		}
		return items(tx.History(store.Scores, r.PathValue("id"), listLimit))
	}))
	routes.Handle("GET /api/v1/alerts", read(a, func(tx *store.Tx, _ *http.Request) (any, error) {
		return items(tx.AlertsBetween(0, event.NewDate(9999, 12, 31), listLimit))
	}))
	routes.Handle("GET /api/v1/findings", read(a, func(tx *store.Tx, _ *http.Request) (any, error) { return items(tx.Findings()) }))
	routes.Handle("GET /api/v1/challengers", read(a, func(tx *store.Tx, _ *http.Request) (any, error) { return items(tx.Challengers()) }))
	routes.Handle("GET /api/v1/performance", read(a, func(tx *store.Tx, _ *http.Request) (any, error) { return items(tx.Performance()) }))
	routes.Handle("GET /api/v1/models/{version}", read(a, func(tx *store.Tx, r *http.Request) (any, error) {
		version, err := strconv.ParseInt(r.PathValue("version"), 10, 32)
		if err != nil {
			return nil, store.ErrNotFound
		}
		document, err := tx.Document(int(version))
		return json.RawMessage(document), err
	}))
}

// items wraps a list in an object, which leaves room for paging.
func items[T any](list []T, err error) (any, error) { return map[string]any{"items": list}, err }

func read(a api, query func(*store.Tx, *http.Request) (any, error)) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		ctx, cancel := context.WithTimeout(r.Context(), patience)
		defer cancel()
		switch body, err := store.Get(ctx, a.env.Store, func(tx *store.Tx) (any, error) { return query(tx, r) }); {
		case errors.Is(err, store.ErrNotFound):
			fail(w, http.StatusNotFound, "nothing is known at "+r.URL.Path)
		case err != nil:
			a.env.Logger.Error("a request failed", "route", r.Pattern, "error", err)
			fail(w, http.StatusServiceUnavailable, "the database could not be read")
		default:
			respond(w, http.StatusOK, body)
		}
	})
}

type firmView struct {
	FirmID string `json:"firm_id"`
	Name   string `json:"name,omitempty"`
	Sector string `json:"sector,omitempty"`
	Region string `json:"region,omitempty"`

	Status    firm.Status `json:"status"`
	PeriodEnd event.Date  `json:"period_end,omitempty"`
	// Score is the latest, or null.
	Score   json.RawMessage   `json:"score"`
	Remarks []remarkView      `json:"remarks"`
	Alerts  []json.RawMessage `json:"alerts"`
}

type remarkView struct {
	Date   event.Date `json:"date"`
	Remark string     `json:"remark"`
	ID     string     `json:"remark_id,omitempty"`
	Amount *float64   `json:"amount,omitempty"`
}

func findFirm(tx *store.Tx, r *http.Request) (store.Firm, error) {
	id := r.PathValue("id")
	if !utf8.ValidString(id) || strings.ContainsRune(id, 0) { // no firm has these, and PostgreSQL would refuse them
		return store.Firm{}, store.ErrNotFound
	}
	return tx.Firm(id)
}

func readFirm(tx *store.Tx, r *http.Request) (any, error) {
	stored, err := findFirm(tx, r)
	if err != nil {
		return nil, err
	}
	var facts firm.State
	clock, clockErr := store.Clock.Get(tx)
	scores, scoresErr := tx.History(store.Scores, stored.ID, 1)
	alerts, alertsErr := tx.History(store.Alerts, stored.ID, listLimit)
	if err := errors.Join(clockErr, scoresErr, alertsErr, facts.UnmarshalBinary(stored.State)); err != nil {
		return nil, err
	}
	details := facts.Details(clock.Date)
	view := firmView{
		FirmID: stored.ID, Name: details.Name, Sector: details.Sector, Region: details.Region,
		Status: facts.Status(clock.Date), PeriodEnd: facts.PeriodEnd(clock.Date), Remarks: []remarkView{}, Alerts: alerts,
	}
	if len(scores) > 0 {
		view.Score = scores[0]
	}
	const fiveYears = 60
	for _, remark := range facts.Remarks(clock.Date, fiveYears) {
		view.Remarks = append(view.Remarks, remarkView{remark.Date, remark.Kind, remark.ID, remark.Amount})
	}
	return view, nil
}
