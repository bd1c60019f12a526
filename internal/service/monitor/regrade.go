package monitor

import (
	"fmt"

	"github.com/varsel-risk/varsel/internal/base/format"
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/ledgerdb"
	"github.com/varsel-risk/varsel/internal/record/store/modeldb"
	"github.com/varsel-risk/varsel/internal/record/store/noticedb"
	"github.com/varsel-risk/varsel/internal/record/store/reviewdb"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/model"
)

// modelChange is the payload of the one notice that a new model gives.
type modelChange struct {
	Version int          `json:"version"`
	Change  model.Change `json:"change"`
	records.Effect
}

// takeRegrade stores a partition's report of a new model, and sums them up for people once all are in.
func takeRegrade(tx *store.Tx, regrade records.Regrade, partitions int) error {
	reports, err := ledgerdb.SaveRegrade(tx, regrade)
	if err != nil || len(reports) < partitions || regrade.Replayed {
		return err
	}
	quiet, err := reviewdb.QuietVersion.Of(tx.In(regrade.Portfolio)).Get(tx)
	if err != nil || regrade.Version == quiet {
		return err
	}
	models, err := modeldb.All(tx.In(regrade.Portfolio))
	if err != nil || regrade.Version < 1 || regrade.Version > len(models) {
		return err
	}
	live := models[regrade.Version-1]
	change := modelChange{Version: regrade.Version, Change: live.Change}
	for _, report := range reports {
		change.Add(report.Effect)
	}
	text := fmt.Sprintf("%d firms have their first PD.", change.Firms)
	if regrade.Version > 1 {
		text = change.describe(len(models[regrade.Version-2].Scale), len(live.Scale))
	}
	return noticedb.Notify(tx, records.Notice{
		ID:       fmt.Sprintf("model/%d", change.Version),
		Kind:     records.NoticeModelChange,
		Topic:    string(change.Change),
		Severity: records.SeverityWarning,
		Date:     regrade.Date,
		Title:    fmt.Sprintf("Model version %d (%s) is live", change.Version, change.Change),
		Text:     text,
		Payload:  records.Encode(change),
	}.About(regrade.Portfolio))
}

func (c modelChange) describe(gradesBefore, grades int) string {
	text := fmt.Sprintf("Of %d firms, %d are downgraded and %d upgraded.", c.Firms, c.Downgraded, c.Upgraded)
	if grades != gradesBefore {
		text = fmt.Sprintf("%d firms are graded on a scale of %d grades, in place of %d.",
			c.Firms, grades, gradesBefore)
	}
	if c.AboveLevel > 0 {
		text += fmt.Sprintf(" It takes %d past the PD limit.", c.AboveLevel)
	}
	if c.ExpectedLossAfter > 0 {
		text += fmt.Sprintf(" Expected loss goes from %s to %s.",
			format.Money(c.Currency, c.ExpectedLossBefore), format.Money(c.Currency, c.ExpectedLossAfter))
	}
	if c.SeveralCurrencies {
		text += " The expected loss isn't known: loans are in several currencies, and no base currency is set."
	} else if c.LoansLeftOut > 0 {
		text += fmt.Sprintf(" The expected loss leaves out %s with no exchange rate.",
			format.Plural(c.LoansLeftOut, "loan"))
	}
	return text
}
