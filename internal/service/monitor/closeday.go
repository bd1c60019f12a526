package monitor

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/trace"

	"github.com/varsel-risk/varsel/internal/base/parallel"
	"github.com/varsel-risk/varsel/internal/record/governance"
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/cohortdb"
	"github.com/varsel-risk/varsel/internal/record/store/ledgerdb"
	"github.com/varsel-risk/varsel/internal/record/store/outbox"
	"github.com/varsel-risk/varsel/internal/record/store/reviewdb"
	"github.com/varsel-risk/varsel/internal/risk/review"
	"github.com/varsel-risk/varsel/internal/service/telemetry"
	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/event"
)

// errOvertaken means that the record changed while a review was under way.
var errOvertaken = errors.New("the review was overtaken")

// agenda is the next closed day, and where things stood before it in one portfolio.
type agenda struct {
	*portfolio
	reviewed     event.Date
	day          records.Close
	firstModelAt event.Date
	standing     review.Standing

	// history is opened when it is first needed.
	history *cohortdb.Archive

	// report, tallies and sectors are what came of it.
	report  review.Report
	tallies []review.Tally
	sectors *records.Sectors
	// supplied means that the report fields an external model, and judged that it is a review's.
	supplied, judged bool
}

// readAgendas returns an agenda for each portfolio, or none if no day has closed.
func (m *monitor) readAgendas(tx *store.Tx) ([]*agenda, error) {
	reviewed, err := store.Reviewed.Get(tx)
	if err != nil {
		return nil, err
	}
	days, err := cohortdb.ClosedDays(tx, reviewed, m.env.Log.Partitions(stream.Cohorts))
	if err != nil || len(days) == 0 {
		return nil, err
	}
	replaysChoice, err := store.FirstModelAt.Get(tx)
	if err != nil {
		return nil, err
	}
	restated, err := cohortdb.Restated(tx)
	if err != nil {
		return nil, err
	}
	var agendas []*agenda
	for _, p := range m.portfolios {
		a := &agenda{portfolio: p, reviewed: reviewed, day: days[0], report: review.Report{Date: days[0].Date}}
		a.firstModelAt = p.Review.FirstModelAt
		if inherited := a.firstModelAt == m.options.Review.FirstModelAt; inherited {
			a.firstModelAt = cmp.Or(replaysChoice, a.firstModelAt)
		}
		a.standing, err = reviewdb.Standing(tx.In(p.Name))
		if err != nil {
			return nil, err
		}
		a.standing.Restated = restated
		agendas = append(agendas, a)
	}
	return agendas, nil
}

// callsForReview is true at period ends, and on the day set for the first model.
func (a *agenda) callsForReview() bool {
	if len(a.standing.Models) > 0 {
		return a.day.Cohort
	}
	return a.day.Date >= a.firstModelAt && (a.day.Cohort || a.reviewed < a.firstModelAt)
}

// closeNextDay deals with the next day that every partition has reported, if there is one.
func (m *monitor) closeNextDay(ctx context.Context) (busy bool, err error) {
	agendas, err := store.Get(ctx, m.env.Store, m.readAgendas)
	if err != nil {
		return false, err
	}
	if agendas == nil {
		return m.takeInBackfill(ctx)
	}
	err = m.closeDay(ctx, agendas)
	if errors.Is(err, errOvertaken) || errors.Is(err, cohortdb.ErrReplaced) {
		return true, nil
	}
	return true, err
}

func (m *monitor) closeDay(ctx context.Context, agendas []*agenda) error {
	if day := agendas[0].day; day.Cohort && !m.options.RecordOnly {
		if err := m.summariser.await(ctx, day.Date); err != nil {
			return err
		}
	}
	for _, a := range agendas {
		if err := m.supplyAtClose(ctx, a); err != nil {
			return a.blame(err)
		}
	}
	if m.options.RecordOnly {
		return m.env.Store.Update(ctx, func(tx *store.Tx) error { return commit(tx, agendas) })
	}
	if err := m.tellOfShortCohort(ctx, agendas[0].day); err != nil {
		return err
	}
	if slices.ContainsFunc(agendas, func(a *agenda) bool { return a.judgement() != nil }) {
		return m.reviewDay(ctx, agendas)
	}
	return m.settle(ctx, agendas)
}

type judgement func(*review.Reviewer, event.Date, review.Standing, review.Settings) (review.Report, error)

// judgement returns what the day calls for, or nil.
func (a *agenda) judgement() judgement {
	switch {
	case a.supplied:
		return nil
	case a.callsForReview():
		return (*review.Reviewer).Review
	case a.standing.NeedsConforming(a.Review.Scale):
		return (*review.Reviewer).Conform
	}
	return nil
}

func (m *monitor) reviewDay(ctx context.Context, agendas []*agenda) (err error) {
	ctx, span := m.env.Tracer.Start(ctx, "review", trace.SpanKindInternal,
		attribute.String("varsel.date", agendas[0].day.Date.String()),
		attribute.Int("varsel.model.version", len(agendas[0].standing.Models)))
	defer func() { telemetry.End(span, err) }()
	for _, a := range agendas {
		if err := m.judge(ctx, a); err != nil {
			return a.blame(err)
		}
	}
	if err := m.settle(ctx, agendas); err != nil {
		return err
	}
	for _, a := range agendas {
		if a.judged {
			m.tell(ctx, a.Name, a.report)
		}
	}
	return m.measure(ctx)
}

// judge makes a portfolio's report. One of several that holds no firms is passed over, as the default one often does.
func (m *monitor) judge(ctx context.Context, a *agenda) (err error) {
	judge := a.judgement()
	if judge == nil {
		return nil
	}
	history, err := m.historyOf(ctx, a)
	if err != nil {
		return err
	}
	panel, err := history.Panel()
	if err != nil || len(m.portfolios) > 1 && a.callsForReview() && panel.Deserted() {
		return err
	}
	reviewer, settings := review.New(a.Recipe, panel), a.Review
	settings.FirstModelAt = a.firstModelAt
	a.judged = true
	a.report, err = unlessStopped(ctx, func() (review.Report, error) {
		_, span := m.env.Tracer.Start(ctx, "judge and fit", trace.SpanKindInternal)
		defer span.End()
		return judge(reviewer, a.day.Date, a.standing, settings)
	})
	if err == nil {
		a.tallies = panel.NewTallies()
	}
	return err
}

// unlessStopped leaves a review behind when ctx ends. A fit can take longer than a process is given
// to stop, and nothing of it is stored until it is done, so the next monitor simply does it again.
func unlessStopped(ctx context.Context, work func() (review.Report, error)) (review.Report, error) {
	var report review.Report
	var err error
	done := make(chan *parallel.Panic, 1)
	go func() { done <- parallel.Catch(func() { report, err = work() }) }()
	select {
	case caught := <-done:
		if caught != nil {
			return review.Report{}, caught
		}
		return report, err
	case <-ctx.Done():
		return review.Report{}, context.Cause(ctx)
	}
}

func (m *monitor) settle(ctx context.Context, agendas []*agenda) (err error) {
	for _, a := range agendas {
		a.sectors, err = m.sectorPDs(ctx, a)
		if err != nil {
			return err
		}
	}
	return m.env.Store.Update(ctx, func(tx *store.Tx) error { return commit(tx, agendas) })
}

// commit stores a day's decisions all together, unless another has got there first.
func commit(tx *store.Tx, agendas []*agenda) error {
	for _, a := range agendas {
		if err := a.commit(tx.In(a.Name)); err != nil {
			return err
		}
	}
	day := agendas[0].day.Date
	if err := ledgerdb.PassOnTroubles(tx, day); err != nil {
		return err
	}
	return store.Reviewed.Set(tx, day)
}

func (a *agenda) commit(tx *store.Tx) error {
	committee, err := governance.Open(tx)
	if err != nil {
		return err
	}
	reviewed, err := store.Reviewed.Get(tx)
	if err != nil {
		return err
	}
	if reviewed != a.reviewed || !committee.StillAsIn(a.standing) {
		return errOvertaken
	}
	if a.history != nil {
		if err := a.history.SaveTallies(tx, a.tallies); err != nil {
			return err
		}
	}
	if err := committee.Receive(a.report); err != nil {
		return err
	}
	if err := committee.Notify(a.report); err != nil || a.sectors == nil {
		return err
	}
	return outbox.Announce(tx, a.sectors)
}

// tell logs, counts and traces what a review came to.
func (m *monitor) tell(ctx context.Context, portfolio string, report review.Report) {
	logger, metrics := m.env.Logger.With("date", report.Date.String()), m.env.Metrics
	if portfolio != "" {
		logger = logger.With("portfolio", portfolio)
	}
	span := trace.SpanFromContext(ctx)
	logger.DebugContext(ctx, "a period was reviewed",
		"findings", len(report.Findings), "challengers", len(report.Challengers))
	for _, finding := range report.Findings {
		if finding.ClosedOn != 0 {
			logger.InfoContext(ctx, "a finding closed", "kind", finding.Kind)
			continue
		}
		logger.InfoContext(ctx, "a finding opened", "kind", finding.Kind, "summary", finding.Summary)
		metrics.Findings.Add(ctx, 1, ofKind(portfolio, finding.Kind))
		span.AddEvent("finding", trace.WithAttributes(attribute.String("kind", string(finding.Kind))))
	}
	for _, c := range report.Challengers {
		logger.InfoContext(ctx, "a challenger was fielded", "change", c.Change, "won", c.Won(), "reason", c.Reason)
		metrics.Challengers.Add(ctx, 1, ofKind(portfolio, c.Change))
		span.AddEvent("challenger",
			trace.WithAttributes(attribute.String("kind", string(c.Change)), attribute.Bool("won", c.Won())))
	}
}
