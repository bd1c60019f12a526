package receipt_test

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/varsel-risk/varsel/internal/console/receipt"
	"github.com/varsel-risk/varsel/internal/files/eventfile"
	"github.com/varsel-risk/varsel/internal/record/offsets"
	"github.com/varsel-risk/varsel/internal/service/consume"
	"github.com/varsel-risk/varsel/internal/service/ingestor"
	"github.com/varsel-risk/varsel/internal/service/scorer"
	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/internal/stream/admission"
	"github.com/varsel-risk/varsel/internal/stream/streamtest"
	"github.com/varsel-risk/varsel/internal/stream/topology"
	"github.com/varsel-risk/varsel/internal/testkit/envtest"
	"github.com/varsel-risk/varsel/pkg/event"
)

var gate = admission.Gate{Today: func() event.Date { return envtest.Day("2024-06-01") }}

// bank is an installation whose services run only when a test says so.
type bank struct {
	receipt.Installation
	t   *testing.T
	env consume.Env
}

func newBank(t *testing.T) *bank {
	env := envtest.New(t, 3)
	out := stream.NewOutgoing(env.Log)
	out.AddToAll(stream.Events, "clock", []byte(`{"type":"clock","date":"2024-06-01","period_months":3}`))
	streamtest.Must(t, out.Flush(t.Context()))
	in := receipt.Installation{Log: env.Log, Store: env.Store, Gate: gate, MostWaiting: 1000, MostListed: 10}
	return &bank{in, t, env}
}

func (b *bank) ingest() {
	defer envtest.Start(b.t, func(ctx context.Context) error { return ingestor.Run(ctx, b.env, gate, 0) })()
	ctx := streamtest.Context(b.t)
	streamtest.Must(b.t, offsets.CatchUp(ctx, b.env.Log, b.Store, topology.Ingestor, stream.Inputs()...))
}

func (b *bank) score() {
	b.ingest()
	defer envtest.Start(b.t, func(ctx context.Context) error { return scorer.Run(ctx, b.env, nil, scorer.Options{}) })()
	streamtest.Must(b.t, offsets.CatchUp(streamtest.Context(b.t), b.Log, b.Store, topology.Scorer, stream.Events))
}

func (b *bank) file(lines []string) []string {
	path := filepath.Join(b.t.TempDir(), "rows.jsonl")
	streamtest.Must(b.t, os.WriteFile(path, []byte(strings.Join(lines, "\n")), 0o600))
	return []string{path}
}

var reading = eventfile.Options{Gate: gate, Note: func(string) {}}

func (b *bank) send(lines ...string) receipt.Receipt {
	b.t.Helper()
	r, err := receipt.SendFiles(b.t.Context(), b.Installation, b.file(lines), reading)
	streamtest.Must(b.t, err)
	streamtest.Equal(b.t, r.Errors, nil)
	return r
}

func says(t *testing.T, text string, phrases ...string) {
	t.Helper()
	for _, phrase := range phrases {
		if !strings.Contains(text, phrase) {
			t.Errorf("%q doesn't say %q", text, phrase)
		}
	}
}

// versions has a record of each kind, with a value and further fields to fill in.
var versions = []string{
	`{"type":"statement","firm_id":"1","period_end":"2023-12-31","total_assets":%d%s}`,
	`{"type":"exposure","firm_id":"2","loan_id":"L","date":"2024-03-31","exposure":%d%s}`,
	`{"type":"remark","firm_id":"3","date":"2024-03-31","remark":"tax","remark_id":"R","amount":%d%s}`,
	`{"type":"outcome","firm_id":"4","date":"2024-03-0%d","outcome":"default","outcome_id":"D"%s}`,
	`{"type":"rating","firm_id":"5","date":"2024-03-31","source":"uc","pd":0.0%d%s}`,
	`{"type":"firm","firm_id":"6","sector":"%d"%s}`,
	`{"type":"macro","date":"2024-03-31","unemployment":%d%s}`,
	`{"type":"fx","date":"2024-03-31","currency":"SEK","rate":0.%d%s}`,
}

func version(value int) []string {
	var lines []string
	for _, form := range versions {
		lines = append(lines, fmt.Sprintf(form, value, `,"known_on":"2024-04-10"`))
	}
	return lines
}

func TestRowsAreWeighedAlikeWhereverEarlierOnesHaveGot(t *testing.T) {
	all := len(versions)
	for name, between := range map[string]func(*bank){
		"in the inputs": func(*bank) {}, "in the events topic": (*bank).ingest, "in checkpoints": (*bank).score,
	} {
		t.Run(name, func(t *testing.T) {
			b := newBank(t)
			streamtest.Equal(t, *b.send(version(1)...).Counts, receipt.Counts{New: all})
			between(b)
			second := b.send(slices.Concat(version(1), version(2), version(2))...)
			streamtest.Equal(t, *second.Counts, receipt.Counts{Repeats: 2 * all, Corrections: all})
			between(b)
			undo := b.send(version(1)...)
			streamtest.Equal(t, *undo.Counts, receipt.Counts{Lost: all})

			var advised []string
			for i, row := range undo.LostRows {
				remedy, field := "a later known_on, such as 2024-06-01", `,"known_on":"2024-06-01"`
				if i < 2 {
					remedy, field = "with revision 1", `,"revision":1`
				}
				says(t, row.String(), fmt.Sprintf("rows.jsonl:%d: ", i+1), remedy)
				advised = append(advised, fmt.Sprintf(versions[i], 1, field))
			}
			streamtest.Equal(t, *b.send(advised...).Counts, receipt.Counts{Corrections: all})
		})
	}
}

func TestAProducersOwnWaitingRecordCounts(t *testing.T) {
	b := newBank(t)
	record := stream.Record{Key: []byte("any"), Value: []byte(`{"firm_id":"7","date":"2024-03-31","remark":"TAX"}`)}
	streamtest.Must(t, b.Log.Append(t.Context(), stream.Remarks, 0, []stream.Record{{Value: []byte("{")}, record}))
	r := b.send(`{"type":"remark","firm_id":"7","date":"2024-03-31","remark":"tax"}`)
	streamtest.Equal(t, *r.Counts, receipt.Counts{Repeats: 1})
}

func TestLikelyMistakesAreFlagged(t *testing.T) {
	const accounts = `{"type":"statement","firm_id":"1","period_end":"2023-12-31","total_assets":9`
	const outcome = `{"type":"outcome","firm_id":"1","date":"2024-03-01","outcome":"default","outcome_id":"D"`
	const loan = `{"type":"exposure","firm_id":"1","loan_id":"L","exposure":5,"date":`
	r := newBank(t).send(accounts+`,"cash":1,"equity":2}`, accounts+"}", outcome+`,"withdrawn":true}`, outcome+"}",
		loan+`"2024-03-31"}`, loan+`"2024-02-29"}`)
	streamtest.Equal(t, *r.Counts, receipt.Counts{New: 3, Corrections: 1, Lost: 1, Outdated: 1, Flagged: 2})
	says(t, r.FlaggedRows[0].String(), ":2: ", "lacks its cash, equity")
	says(t, r.FlaggedRows[1].String(), ":3: ", "matches no outcome")
	says(t, r.LostRows[0].String(), ":4: ", "a withdrawal", "a new outcome_id")
}

func TestAQuarterThatIsNotMarkedAsInterimIsFlagged(t *testing.T) {
	const quarter = `{"type":"statement","firm_id":"1","period_end":"2024-03-31","total_assets":9,"months":3`
	r := newBank(t).send(quarter+`,"interim":true}`, quarter+"}")
	streamtest.Equal(t, *r.Counts, receipt.Counts{New: 2, Flagged: 1})
	says(t, r.FlaggedRows[0].String(), ":2: ", "interim: true")
}

func balances(count, exposure int) []string {
	lines := make([]string, count)
	for i := range lines {
		lines[i] = fmt.Sprintf(`{"type":"exposure","firm_id":"%d","loan_id":"L","date":"2024-03-31","exposure":%d}`,
			i, exposure)
	}
	return lines
}

func TestALargeSendKeepsItsOrderAndListsItsFirstLosers(t *testing.T) {
	receipt.HoldOnly(t, 5000)
	b := newBank(t)
	r := b.send(slices.Concat(balances(200, 1), balances(200, 2), balances(200, 1))...)
	streamtest.Equal(t, *r.Counts, receipt.Counts{New: 200, Corrections: 200, Lost: 200})
	streamtest.Equal(t, [3]int{len(r.LostRows), r.LostRows[0].Line, r.LostRows[9].Line}, [3]int{10, 401, 410})
	for i, record := range envtest.Records(t, b.Log, stream.Exposures) {
		streamtest.Equal(t, string(record.Key), fmt.Sprint(i%200))
		says(t, string(record.Value), fmt.Sprintf(`"exposure":%d`, 1+i/200%2))
	}
}

func TestWhatCannotBeSeenIsSaidAndStopsNoRow(t *testing.T) {
	b := newBank(t)
	b.send(append(balances(50, 1), `{"type":"firm","firm_id":"0","merged_into":"M"}`)...)
	says(t, b.send(balances(1, 3)...).Unseen, "1 row for merged ids")
	b.MostWaiting = 10
	says(t, b.send(balances(1, 1)...).Unseen, "records behind")

	rows := balances(50, 2)
	receipt.HoldOnly(t, 1000)
	paths := b.file(rows)
	for _, variable := range []string{"TMPDIR", "TMP"} {
		t.Setenv(variable, filepath.Join(t.TempDir(), "absent"))
	}
	r, err := receipt.SendFiles(t.Context(), b.Installation, paths, reading)
	streamtest.Must(t, err)
	streamtest.ErrorSays(t, r.Cause, "temporary file")
	streamtest.Equal(t, r.Counts, nil)

	streamtest.Must(t, b.Store.Close())
	says(t, b.send(rows[0]).Unseen, "could not be compared")
	streamtest.Equal(t, len(envtest.Records(t, b.Log, stream.Exposures)), 103)
}

func TestADryRunIsWeighedAndSendsNothing(t *testing.T) {
	b := newBank(t)
	b.send(balances(1, 1)...)
	r, err := receipt.CheckFiles(t.Context(), b.Installation, b.file(balances(2, 2)), reading,
		func([]byte) error { return nil })
	streamtest.Must(t, err)
	streamtest.Equal(t, *r.Counts, receipt.Counts{New: 1, Corrections: 1})
	streamtest.Equal(t, len(envtest.Records(t, b.Log, stream.Exposures)), 1)
}

// lackingFX is a log without the fx topic, whose inputs have several partitions. It notes where records are put.
type lackingFX struct {
	stream.Log
	put chan string
}

func (l lackingFX) Partitions(topic stream.Topic) int {
	if topic == stream.FX {
		return 0
	}
	return 5
}

func (l lackingFX) Append(_ context.Context, topic stream.Topic, _ int, batch []stream.Record) error {
	l.put <- fmt.Sprint(topic, streamtest.Values(batch))
	return nil
}

func TestVersionsOfAFactShareAPartitionInTheirOrder(t *testing.T) {
	b, log := newBank(t), lackingFX{put: make(chan string, 2)}
	b.Log, b.Store = log, nil
	for i, form := range versions {
		first, second := version(1)[i], version(2)[i]
		b.send(first, second)
		put := <-log.put
		var at []int
		for _, line := range []string{first, second} {
			e, err := gate.Admit([]byte(line), "")
			streamtest.Must(t, err)
			at = append(at, strings.Index(put, e.ID))
		}
		streamtest.Equal(t, 0 < at[0] && at[0] < at[1], true)
		if strings.Contains(form, `"fx"`) {
			says(t, put, "firms[")
		}
	}
}

// overtaken is a log that drops what an ingestor has read, just as that is about to be read again.
type overtaken struct {
	stream.Log
	once    *sync.Once
	catchUp func()
}

func (l overtaken) Read(ctx context.Context, topic stream.Topic, partition int, from int64) (stream.Batch, error) {
	if topic == stream.Exposures {
		l.once.Do(l.catchUp)
		return stream.Batch{}, stream.ErrOffsetOutOfRange
	}
	return l.Log.Read(ctx, topic, partition, from)
}

func TestABacklogThatMovesOnMeanwhileIsFoundAgain(t *testing.T) {
	b := newBank(t)
	b.send(balances(3, 1)...)
	b.Log = overtaken{b.Log, new(sync.Once), b.ingest}
	streamtest.Equal(t, *b.send(balances(3, 1)...).Counts, receipt.Counts{Repeats: 3})
}
