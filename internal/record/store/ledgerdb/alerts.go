package ledgerdb

import (
	"errors"
	"maps"
	"slices"
	"strings"

	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/internal/query"
	"github.com/varsel-risk/varsel/internal/risk/alerting"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/rating"
)

// WarningPolicy is the policy that scorers were last told of.
var WarningPolicy = store.NewMark[alerting.Policy]("warning_policy")

// Portfolios lists the portfolios that scorers were last told of, the default one first.
// An installation without portfolios has none.
func Portfolios(tx *store.Tx) ([]string, error) {
	policy, err := WarningPolicy.Get(tx)
	if len(policy.Portfolios) == 0 {
		return nil, err
	}
	return append([]string{records.DefaultPortfolio}, slices.Sorted(maps.Keys(policy.Portfolios))...), err
}

// PortfoliosEver is Portfolios with those that have a record but have since been removed from the settings.
func PortfoliosEver(tx *store.Tx) ([]string, error) {
	names, inForceErr := Portfolios(tx)
	onRecord, onRecordErr := store.PortfoliosOnRecord(tx)
	names = slices.DeleteFunc(append(names, onRecord...), func(name string) bool {
		return records.PortfolioKey(name) == ""
	})
	if len(names) == 0 {
		return nil, errors.Join(inForceErr, onRecordErr)
	}
	slices.Sort(names)
	return append([]string{records.DefaultPortfolio}, slices.Compact(names)...), errors.Join(inForceErr, onRecordErr)
}

// Alert is an alert, with the bytes that it was published as.
type Alert struct {
	records.Alert
	Body []byte
	// Trace is kept with the alert's notice only.
	Trace records.Trace
}

// SaveAlerts adds alerts to their ledger, dropping repeats.
func SaveAlerts(tx *store.Tx, alerts []Alert) error {
	rows := make([][]any, len(alerts))
	for i, a := range alerts {
		rules := strings.Join(a.Rules, ",")
		inDefault := a.Kind == records.AlertDefault || a.After != nil && a.After.Grade == rating.DefaultGrade
		if inDefault || a.Kind == records.AlertWithdrawn {
			rules = "" // which keeps it from EachWarning
		}
		rows[i] = []any{
			a.FirmID, a.Sequence, a.Date.String(), string(a.Body), string(a.Severity), rules,
			records.PortfolioKey(a.Segment.Portfolio),
		}
	}
	return query.Insert(tx, "alerts (firm_id, sequence, date, body, severity, rules, portfolio)", "DO NOTHING", rows)
}

// EachWarning visits the portfolio's alerts from one day through another about firms that weren't in default.
// Visit must not use the transaction.
func EachWarning(tx *store.Tx, from, through event.Date, visit func(alerting.Raised) error) error {
	return query.Each(tx, func(w *alerting.Raised) []any {
		return []any{&w.FirmID, query.FromText(w.Date.UnmarshalText), &w.Severity, &w.Rules}
	}, visit, `SELECT firm_id, date, severity, rules FROM alerts WHERE date >= $1 AND date <= $2 AND rules <> ''
		AND $3 IN (portfolio, $4)`,
		from.String(), through.String(), tx.Portfolio(), store.WholeBook)
}

// SaveRegrade stores a partition's report of a new model, and returns all the
// reports of that version so far. Partitions take turns, so one of them sees them all.
func SaveRegrade(tx *store.Tx, r records.Regrade) ([]records.Regrade, error) {
	if err := store.Lock(tx, "regrades"); err != nil {
		return nil, err
	}
	rows := [][]any{{r.Portfolio, r.Version, r.Partition, string(records.Encode(r))}}
	if err := query.Insert(tx, "regrades (portfolio, version, part, body)", "DO NOTHING", rows); err != nil {
		return nil, err
	}
	return query.ListBodies[records.Regrade](tx,
		`SELECT body FROM regrades WHERE portfolio = $1 AND version = $2 ORDER BY part`, r.Portfolio, r.Version)
}
