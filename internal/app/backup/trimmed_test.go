package backup_test

import (
	"fmt"
	"path/filepath"
	"testing"

	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/internal/stream/streamtest"
	"github.com/varsel-risk/varsel/internal/stream/topology"
	"github.com/varsel-risk/varsel/internal/testkit/envtest"
)

// trim drops all that the log may, which a bank as small as this one would never bring about.
func trim(t *testing.T, folder string) {
	for topic := range topology.Spent() {
		execute(t, filepath.Join(folder, "log.db"), fmt.Sprintf(`DELETE FROM log_chunks AS c WHERE topic = '%s' AND
			next_offset < (SELECT max(next_offset) FROM log_chunks WHERE topic = c.topic AND partition = c.partition)`,
			topic))
	}
}

func TestALogThatWasTrimmedPastTheBackupIsCaughtUp(t *testing.T) {
	b := open(t, embedded.fresh(t)).live()
	// With no monitor, the backup falls between a scorer's checkpoint and the recording of its scores.
	b.remark("002")
	b.remark("003")
	b.scoreWithoutMonitor()
	path := b.backUp()
	for _, firm := range []string{"002", "003", steady} {
		b.send(stream.Remarks, `{"firm_id":%q,"date":"%s","remark":"tax"}`, firm, b.today())
		b.serve(func() {})
	}
	b.goOn()
	want, cases := b.results(), len(b.rows("watchlist")["watchlist"])
	streamtest.Must(t, b.Close())
	trim(t, b.Config.Data)

	b = restored(t, path, embedded.withoutDatabase(t, b.Config))
	b.serve(func() {})
	streamtest.Equal(t, b.results(), want)
	streamtest.Equal(t, len(b.rows("watchlist")["watchlist"]), cases)

	// The trimmed log can be backed up in turn.
	twin := restored(t, b.backUp(), embedded.fresh(t))
	twin.serve(func() {})
	streamtest.Equal(t, twin.results(), want)
	streamtest.Equal(t, envtest.Get(t, twin.Store, store.Reviewed.Get), b.today()-1)
}
