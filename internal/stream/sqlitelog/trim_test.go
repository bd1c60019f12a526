package sqlitelog_test

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"testing"

	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/internal/stream/sqlitelog"
	"github.com/varsel-risk/varsel/internal/stream/streamtest"
)

var trimming = sqlitelog.Options{
	Partitions: 1, Throwaway: true, Spent: map[stream.Topic]string{stream.Scores: "monitor"},
}

// report has a group read from the start to a checkpoint. Closing the log finishes what that sets off.
func report(t *testing.T, path, group string, topic stream.Topic, next int64) {
	t.Helper()
	log, err := sqlitelog.Open(t.Context(), path, trimming)
	streamtest.Must(t, err)
	errDone := errors.New("done")
	err = log.Consume(t.Context(), group, []stream.Topic{topic}, func(_ context.Context, claim stream.Claim) error {
		claim.Report(0)
		claim.Report(next)
		return errDone
	})
	streamtest.ErrorIs(t, err, errDone)
	streamtest.Must(t, log.Close())
}

func appendLarge(t *testing.T, log stream.Log, topic stream.Topic, count int) {
	value := make([]byte, 500_000)
	for range count {
		_, _ = rand.Read(value)
		streamtest.Must(t, log.Append(t.Context(), topic, 0, []stream.Record{{Value: value}}))
	}
}

func startOf(t *testing.T, log stream.Log, topic stream.Topic) int64 {
	batch, err := log.Read(t.Context(), topic, 0, stream.Oldest)
	streamtest.Must(t, err)
	return batch.Records[0].Offset
}

func TestOnlyWhatItsReaderHasCheckpointedIsDropped(t *testing.T) {
	path := newPath(t)
	log := open(t, path, trimming)
	for _, topic := range []stream.Topic{stream.Scores, stream.Events, stream.Rejects} {
		appendLarge(t, log, topic, 8)
		report(t, path, "another", topic, 8)
		streamtest.Equal(t, startOf(t, log, topic), 0)
	}

	release, err := log.Hold(t.Context())
	streamtest.Must(t, err)
	report(t, path, "monitor", stream.Scores, 5)
	streamtest.Equal(t, startOf(t, log, stream.Scores), 0)
	release()

	report(t, path, "monitor", stream.Scores, 5)
	streamtest.Equal(t, startOf(t, log, stream.Scores), 4)
	_, err = log.Read(t.Context(), stream.Scores, 0, 3)
	streamtest.ErrorIs(t, err, stream.ErrOffsetOutOfRange)

	report(t, path, "monitor", stream.Scores, 8)
	appendLarge(t, log, stream.Scores, 1)
	end, err := log.End(t.Context(), stream.Scores, 0)
	streamtest.Must(t, err)
	streamtest.Equal(t, []int64{startOf(t, log, stream.Scores), end}, []int64{7, 9})
}

func TestTheFileShrinks(t *testing.T) {
	path := newPath(t)
	log, err := sqlitelog.Open(t.Context(), path, trimming)
	streamtest.Must(t, err)
	appendLarge(t, log, stream.Scores, 50)
	streamtest.Must(t, log.Close())
	report(t, path, "monitor", stream.Scores, 50)
	file, err := os.Stat(path)
	streamtest.Must(t, err)
	if file.Size() > 19_000_000 {
		t.Errorf("25 MB were dropped, and the file has %d bytes", file.Size())
	}
}

func TestEventsThatCameOneAtATimeArePackedTogether(t *testing.T) {
	path := newPath(t)
	log := open(t, path, trimming)
	var want []string
	for i := range 600 {
		want = append(want, fmt.Sprintf(`{"type":"remark","firm_id":"%d","date":"2024-01-01","remark":"payment"}`, i))
		streamtest.Append(t, log, want[i])
	}
	before, err := log.Sizes(t.Context())
	streamtest.Must(t, err)
	report(t, path, "scorer", stream.Events, 600)
	after, err := log.Sizes(t.Context())
	streamtest.Must(t, err)
	if after[stream.Events] > before[stream.Events]/3 {
		t.Errorf("the events took %d bytes, and now take %d", before[stream.Events], after[stream.Events])
	}
	streamtest.Equal(t, streamtest.Values(streamtest.ReadAll(t, log, 0)), want)
	streamtest.Equal(t, streamtest.Values(streamtest.ReadAll(t, log, 300)), want[300:])
}
