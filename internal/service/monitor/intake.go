package monitor

import (
	"context"
	"errors"

	"github.com/go-json-experiment/json"

	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/cohortdb"
	"github.com/varsel-risk/varsel/internal/record/store/ledgerdb"
	"github.com/varsel-risk/varsel/internal/record/watchlist"
	"github.com/varsel-risk/varsel/internal/service/consume"
	"github.com/varsel-risk/varsel/internal/service/telemetry"
	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/event"
)

// intake copies one partition of what scorers publish into the store.
type intake struct {
	env   consume.Env
	claim stream.Claim
	out   *stream.Outgoing
	trail *telemetry.Trail
	// take reads one record of the topic.
	take  func(record []byte) error
	taken taken
	// closed is called once reports are stored.
	closed func()
}

// taken is what has been read since the last checkpoint.
type taken struct {
	alerts   []ledgerdb.Alert
	reports  cohortdb.Reports
	regrades []records.Regrade
}

func newIntake(env consume.Env, claim stream.Claim, onReplayClock bool, closed func()) consume.Handler {
	out := stream.NewOutgoing(env.Log)
	trail := env.Tracer.Trail("record "+string(claim.Topic), claim, out)
	in := &intake{env: env, claim: claim, out: out, trail: trail, closed: closed}
	switch claim.Topic {
	case stream.Scores:
		return newScoreIntake(in)
	case stream.Alerts:
		in.take = in.takeAlert
		if onReplayClock {
			return historyIntake{in}
		}
	default:
		in.take = in.takeReport
	}
	return in
}

func (in *intake) Handle(ctx context.Context, batch []stream.Record) error {
	for _, record := range batch {
		in.trail.Enter(record.Headers, record.Offset)
		if err := in.take(record.Value); err != nil {
			// Only another program writing to our topics can cause this.
			reject := records.NewReject(records.TopicSource(in.claim, record.Offset), record.Key, record.Value, err)
			reject.AddTo(in.out)
			in.trail.Rejected(in.env.Logger, reject)
			in.env.Metrics.Rejects.Add(ctx, 1)
		}
	}
	return in.out.Flush(ctx)
}

var errStranger = errors.New("not a record that a scorer writes")

func (in *intake) takeAlert(record []byte) error {
	alert := ledgerdb.Alert{Body: record, Trace: in.trail.Trace()}
	err := json.Unmarshal(record, &alert.Alert)
	if err != nil || alert.FirmID == "" || alert.Sequence < 1 || alert.Severity.Rank() == 0 {
		return errors.Join(errStranger, err)
	}
	in.taken.alerts = append(in.taken.alerts, alert)
	return nil
}

// takeReport takes one of the several types of record on the cohorts topic.
func (in *intake) takeReport(record []byte) error {
	reports := &in.taken.reports
	switch records.TypeOf(record) {
	case records.TypeChunk:
		return appendDated(&reports.Chunks, record, func(c records.Chunk) event.Date { return c.Date })
	case records.TypeOutcome:
		return appendDated(&reports.Outcomes, record, func(o records.Outcome) event.Date { return o.Date })
	case records.TypeClose:
		return appendDated(&reports.Closes, record, func(c records.Close) event.Date { return c.Date })
	case records.TypeTrouble:
		return appendDated(&reports.Troubles, record, func(t records.Trouble) event.Date { return t.Date })
	case records.TypeHandover:
		return appendDated(&reports.Handovers, record, func(h records.Handover) event.Date { return h.Date })
	case records.TypeRegrade:
		return appendDated(&in.taken.regrades, record, func(r records.Regrade) event.Date { return r.Date })
	}
	return errStranger
}

func appendDated[T any](list *[]T, record []byte, date func(T) event.Date) error {
	var item T
	if err := json.Unmarshal(record, &item); err != nil || date(item) == 0 {
		return errors.Join(errStranger, err)
	}
	*list = append(*list, item)
	return nil
}

func (in *intake) Checkpoint() (consume.Checkpoint, error) {
	due := in.taken
	in.taken = taken{}
	spans := in.trail.Leave()
	return consume.Checkpoint{
		Save: func(tx *store.Tx) error { return in.save(tx, due) },
		Saved: func() {
			spans.End(nil)
			if in.claim.Topic == stream.Cohorts {
				in.closed()
			}
		},
	}, nil
}

func (in *intake) save(tx *store.Tx, due taken) error {
	if in.claim.Topic == stream.Alerts {
		return watchlist.Take(tx, due.alerts)
	}
	if err := cohortdb.SaveReports(tx, due.reports); err != nil {
		return err
	}
	for _, regrade := range due.regrades {
		if err := takeRegrade(tx, regrade, in.env.Log.Partitions(stream.Events)); err != nil {
			return err
		}
	}
	return nil
}
