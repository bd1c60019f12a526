package rejects_test

import (
	"bytes"
	"context"
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/varsel-risk/varsel/internal/app/config"
	"github.com/varsel-risk/varsel/internal/console/rejects"
	"github.com/varsel-risk/varsel/internal/files/eventfile"
	"github.com/varsel-risk/varsel/internal/files/mapping"
	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/internal/stream/admission"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/internal/stream/streamtest"
	"github.com/varsel-risk/varsel/internal/testkit/envtest"
)

var inThousands = admission.Gate{
	Decoder: config.Input{Settings: mapping.Settings{Units: map[string]float64{"statements": 1000}}}.Decoder(),
}

func logOf(t *testing.T, all ...records.Reject) stream.Log {
	log := envtest.New(t, 1).Log
	out := stream.NewOutgoing(log)
	for _, r := range all {
		r.AddTo(out)
	}
	streamtest.Must(t, out.Flush(t.Context()))
	return log
}

func listed(t *testing.T, log stream.Log) (all []records.Reject) {
	streamtest.Must(t, rejects.Each(t.Context(), log, func(r records.Reject) error {
		all = append(all, r)
		return nil
	}))
	return all
}

func rejectOf(line int, value string) records.Reject {
	return records.NewReject(records.Source{File: "a", Line: line}, nil, []byte(value), errors.New("bad"))
}

func TestRejectsAreListedWholeAndOnceUntilSettled(t *testing.T) {
	small, huge, dismissed := rejectOf(1, "x"), rejectOf(2, strings.Repeat("0123456789", 70_000)), rejectOf(3, "z")
	log := logOf(t, small, huge, dismissed, small, huge)
	sender := rejects.NewSender(log, admission.Gate{})
	streamtest.Must(t, errors.Join(sender.Dismiss(t.Context(), dismissed.ID), sender.Flush(t.Context())))
	streamtest.Equal(t, reflect.DeepEqual(listed(t, log), []records.Reject{small, huge}), true)

	out := stream.NewOutgoing(log)
	dismissed.AddTo(out)
	streamtest.Must(t, out.Flush(t.Context()))
	streamtest.Equal(t, len(listed(t, log)), 3)
}

func TestARowIsCorrectedCellByCellAndScaledOnce(t *testing.T) {
	path := filepath.Join(t.TempDir(), "statements.csv")
	streamtest.Must(t,
		os.WriteFile(
			path,
			[]byte(
				"Firm ID;Period End;Total Assets;Cash;Equity\n"+
					"007;31.12.2023;1,5;lots;none!\n8;31.12.2023;1,5;1;2;3;4\n",
			),
			0o600,
		),
	)
	var found []records.Reject
	streamtest.Must(t,
		eventfile.Read(
			path,
			eventfile.Options{Gate: inThousands, Note: func(string) {}},
			func(row eventfile.Row) error {
				found = append(found, *row.Reject)
				return nil
			},
		),
	)
	log := logOf(t, found...)
	sender, draft, shifted := rejects.NewSender(
		log,
		inThousands,
	), rejects.DraftOf(
		listed(t, log)[0],
	), rejects.DraftOf(
		found[1],
	)
	streamtest.ErrorSays(t, shifted.Set(map[string]string{"cash": "1"}, nil), "no fields to set")

	streamtest.Must(t, draft.Set(map[string]string{"Cash": ""}, nil))
	_, err := sender.Check(t.Context(), draft)
	streamtest.ErrorSays(t, err, `equity: "none!" is not a number`)
	streamtest.Must(t, draft.Set(map[string]string{"equity": "0.25"}, nil))
	e, err := sender.Check(t.Context(), draft)
	streamtest.Must(t, errors.Join(err, sender.Send(t.Context(), draft.ID, e), sender.Flush(t.Context())))

	arrived, err := inThousands.Admit(envtest.Records(t, log, stream.Statements)[0].Value, "")
	streamtest.Must(t, err)
	arrived.ID = ""
	streamtest.Equal(t,
		string(arrived.AppendJSON(nil)),
		`{"type":"statement","firm_id":"007","period_end":"2023-12-31","revision":0,`+
			`"months":12,"equity":250,"total_assets":1500}`,
	)
	streamtest.Equal(t, listed(t, log), found[1:])
}

func TestWhatAScorerRefusedIsNotScaledAgain(t *testing.T) {
	record := []byte(
		`{"type":"statement","firm_id":"7","arrived_on":"2024-05-01","period_end":"2023-12-31","total_assets":1500}`,
	)
	r := records.NewReject(records.TopicSource(stream.Claim{Topic: stream.Events}, 1),
		nil, record, errors.New("over the limit"))
	e, err := rejects.NewSender(nil, inThousands).Check(t.Context(), rejects.DraftOf(r))
	streamtest.Must(t, err)
	streamtest.Equal(t, e.Statement.Items[0].Value, 1500)
}

func TestAPostedCloudEventIsCorrectedInItsData(t *testing.T) {
	draft := rejects.DraftOf(rejectOf(1, `{"specversion":"1.0","type":"bank.firm","data":{"name":"AB"}}`))
	streamtest.Must(t, draft.Set(map[string]string{"firm_id": "007"}, nil))
	e, err := rejects.NewSender(nil, admission.Gate{}).Check(t.Context(), draft)
	streamtest.Must(t, err)
	streamtest.Equal(t, []string{e.FirmID, e.Firm.Name}, []string{"007", "AB"})
}

func TestAnExportReadsBackAsItWasWritten(t *testing.T) {
	export := bytes.NewBufferString("\ufeff")
	var want, got []rejects.Draft
	for i, value := range []string{`{"a":1.50}`, `{"a":`, "\x00\x00\x00\x00\x07\xff", `{"a":1,"a":2}`} {
		want = append(want, rejects.DraftOf(rejectOf(i, value)))
		streamtest.Must(t, want[i].Write(export))
	}
	export.WriteString(`{"firm_id":"7"}`)
	err := rejects.ReadDrafts(export, "fixed.jsonl", func(d rejects.Draft) error {
		got = append(got, d)
		return nil
	})
	streamtest.ErrorSays(t, err, "fixed.jsonl: entry 5", "firm_id")
	streamtest.Equal(t, got, want)
}

func TestEitherNameOfAFieldCorrectsIt(t *testing.T) {
	columns := map[string]map[string]string{
		"all": {"Org.nr": "firm_id", "Datum": "date"}, "statements": {"Datum": "period_end"},
	}
	sender := rejects.NewSender(nil,
		admission.Gate{Decoder: config.Input{Settings: mapping.Settings{Columns: columns}}.Decoder()})
	for _, given := range []string{"Datum", "period_end"} {
		for _, set := range []string{"datum", "period_end"} {
			draft := rejects.DraftOf(rejectOf(1,
				`{"type":"Statement","Org.nr":"7","total_assets":1,"`+given+`":"2023-12-32"}`))
			streamtest.Must(t, draft.Set(map[string]string{set: "2023-12-31"}, sender.Dialect()))
			e, err := sender.Check(t.Context(), draft)
			streamtest.Must(t, err)
			streamtest.Equal(t, e.Date().String(), "2023-12-31")
		}
	}
}

func TestNothingIsSettledUnlessItIsAudited(t *testing.T) {
	bad := rejectOf(1, "x")
	log := logOf(t, bad)
	sender := rejects.NewSender(log, admission.Gate{})
	sender.Audit = func(_ context.Context, batch []rejects.Settled) error {
		return errors.New("no room for " + batch[0].ID)
	}
	streamtest.Must(t, sender.Dismiss(t.Context(), bad.ID))
	streamtest.ErrorSays(t, sender.Flush(t.Context()), "audit log", bad.ID)
	streamtest.Equal(t, len(listed(t, log)), 1)
}

// spread is a log whose rejects topic has the partitions of its events topic, as a bank may have created it.
type spread struct{ stream.Log }

func (s spread) Partitions(stream.Topic) int { return s.Log.Partitions(stream.Events) }

func (s spread) Append(ctx context.Context, _ stream.Topic, partition int, batch []stream.Record) error {
	return s.Log.Append(ctx, stream.Events, partition, batch)
}

func (s spread) Read(ctx context.Context, _ stream.Topic, partition int, from int64) (stream.Batch, error) {
	return s.Log.Read(ctx, stream.Events, partition, from)
}

func (s spread) End(ctx context.Context, _ stream.Topic, partition int) (int64, error) {
	return s.Log.End(ctx, stream.Events, partition)
}

func TestRejectsKeepTheirOrderOnSeveralPartitions(t *testing.T) {
	log := spread{envtest.New(t, 4).Log}
	out := stream.NewOutgoing(log)
	var want []records.Reject
	for line := range 12 {
		want = append(want, rejectOf(line, "x"))
		want[line].AddTo(out)
	}
	streamtest.Must(t, out.Flush(t.Context()))
	streamtest.Equal(t, listed(t, log), want)

	// The first release placed them by their ids.
	for _, r := range want {
		out.Add(stream.Rejects, r.ID, records.Encode(r))
	}
	streamtest.Must(t, out.Flush(t.Context()))
	streamtest.Equal(t, len(listed(t, log)), len(want))
	for _, r := range want {
		records.Settle(out, r.ID)
	}
	streamtest.Must(t, out.Flush(t.Context()))
	streamtest.Equal(t, len(listed(t, log)), 0)
}
