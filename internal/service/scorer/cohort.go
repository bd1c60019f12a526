package scorer

import (
	"context"
	"errors"

	"github.com/varsel-risk/varsel/internal/risk/cohort"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/firm"
)

// reportCohort sends the monitor every live firm's features and rating, as known today.
// It writes into the day's close what the monitor should then have.
func (p *partition) reportCohort(ctx context.Context, closed *records.Close) error {
	columns, err := p.cohortColumns()
	if err != nil {
		return err
	}
	newWriter := cohort.NewWriter
	if len(p.alerting.Policy.Portfolios) > 0 {
		newWriter = cohort.NewWriterOfPortfolios
	}
	closed.Layout = columns.meanings.Layout()
	report := &cohortReport{p: p, columns: columns, writer: newWriter(p.today, columns.names), closed: closed}
	report.writer.State(columns.meanings)
	err = p.eachFirm(ctx, p.allFirms(), report.add)
	report.sendChunk()
	return errors.Join(report.err, err)
}

// cohortReport sends a cohort in chunks. It does nothing more after its first error, which it keeps.
type cohortReport struct {
	p       *partition
	columns *columns
	closed  *records.Close
	writer  *cohort.Writer
	chunks  int
	values  []float64
	err     error
}

func (r *cohortReport) add(f *tracked) {
	today := r.p.today
	if r.err != nil || r.p.status(f) != firm.Live {
		return
	}
	r.values = r.values[:0]
	for _, features := range r.columns.of(f.Portfolio) {
		r.values = features.Values(r.values, &f.facts, &r.p.economy, today)
	}
	details := f.facts.Details(today)
	r.writer.Add(cohort.Row{
		FirmID:    f.ID,
		Version:   f.Rating.ModelVersion,
		PD:        f.Rating.PD,
		Grade:     f.Rating.Grade,
		Sector:    details.Sector,
		Region:    details.Region,
		Portfolio: f.Portfolio,
		Features:  r.values,
	})
	if r.writer.Full() {
		r.sendChunk()
	}
}

func (r *cohortReport) sendChunk() {
	if r.err != nil || r.writer.Rows() == 0 {
		return
	}
	chunk := records.Chunk{
		Type:      records.TypeChunk,
		Date:      r.p.today,
		Partition: r.p.claim.Partition,
		Index:     r.chunks,
		Rows:      r.writer.Rows(),
		Layout:    r.closed.Layout,
	}
	r.closed.Rows += chunk.Rows
	chunk.Parquet, r.err = r.writer.Take()
	r.p.tellMonitor(chunk)
	r.chunks++
}
