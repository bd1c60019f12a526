package backup_test

import (
	"archive/zip"
	"bytes"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/varsel-risk/varsel/internal/app"
	"github.com/varsel-risk/varsel/internal/app/backup"
	"github.com/varsel-risk/varsel/internal/app/config"
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/internal/stream/streamtest"
	"github.com/varsel-risk/varsel/internal/testkit/envtest"
)

// backend makes places to install in.
type backend struct {
	fresh func(*testing.T) config.Config
	// withoutDatabase returns the same log beside an empty database, and withoutOwnTopics also loses all topics
	// but the inputs.
	withoutDatabase, withoutOwnTopics func(*testing.T, config.Config) config.Config
}

var embedded = backend{
	fresh: func(t *testing.T) config.Config { return settingsIn(t.TempDir()) },
	withoutDatabase: func(t *testing.T, c config.Config) config.Config {
		streamtest.Must(t, os.Remove(filepath.Join(c.Data, "record.db")))
		return c
	},
	withoutOwnTopics: func(t *testing.T, c config.Config) config.Config {
		execute(t, filepath.Join(c.Data, "log.db"),
			`DELETE FROM log_chunks WHERE topic IN ('events', 'scores', 'alerts', 'cohorts')`)
		return c
	},
}

func TestOnSQLite(t *testing.T) { embedded.run(t) }

func (e backend) run(t *testing.T) {
	for name, test := range map[string]func(*testing.T, bank){
		"a backup in mid-stream carries on alike": e.carriesOn,
		"a log that has gone on is caught up":     e.catchesUp,
		"a later decision in the log is refused":  e.refusesLaterDecisions,
		"lost output is published again":          republishes,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t, open(t, e.fresh(t)).live())
		})
	}
}

// goOn brings news that spreads in a borrower group, and then closes a period.
func (b bank) goOn() {
	b.serve(func() {
		b.send(stream.Outcomes, `{"firm_id":%q,"date":"%s","outcome":"default"}`, troubled, b.today())
		b.settle()
		b.advance(b.today().AddMonths(4))
	})
}

func (e backend) carriesOn(t *testing.T, b bank) {
	var paths []string
	b.serve(func() {
		b.override()
		paths = append(paths, b.backUp())
		b.settle()
		b.remark("002")
		paths = append(paths, b.backUp())
	})
	// This one holds an input that no ingestor has read, and bytes that aren't text.
	b.send(stream.Remarks, "%s", "\xff\x00")
	paths = append(paths, b.backUp())
	b.goOn()
	for i, path := range paths {
		twin := restored(t, path, []backend{e, embedded, e}[i].fresh(t))
		twin.serve(func() {
			twin.settle()
			twin.remark("002")
		})
		twin.goOn()
		streamtest.Equal(t, twin.results(), b.results())
		if i == len(paths)-1 {
			rejects := envtest.Decoded[struct{ Value []byte }](t, twin.Log, stream.Rejects)
			streamtest.Equal(t, string(rejects[len(rejects)-1].Value), "\xff\x00")
		}
	}
}

func (e backend) catchesUp(t *testing.T, b bank) {
	path := b.backUp()
	b.goOn()
	want, today := b.results(), b.today()
	streamtest.Must(t, b.Close())

	c := e.withoutDatabase(t, b.Config)
	fate, err := restore(t, path, c)
	streamtest.Must(t, err)
	b = open(t, c)
	streamtest.Equal(t, []any{slices.Contains(fate.Kept, stream.Events), b.today()}, []any{true, today})
	b.serve(func() {})
	streamtest.Equal(t, b.results(), want)
	troubles := slices.DeleteFunc(streamtest.Values(envtest.Records(t, b.Log, stream.Events)), func(value string) bool {
		return !strings.HasPrefix(value, `{"type":"troubles"`)
	})
	streamtest.Equal(t, len(troubles), b.Log.Partitions(stream.Events))
}

func (e backend) refusesLaterDecisions(t *testing.T, b bank) {
	path := b.backUp()
	b.serve(func() {
		b.remark(steady)
		b.settle()
		b.override()
	})
	streamtest.Must(t, b.Close())
	c := e.withoutDatabase(t, b.Config)
	_, err := restore(t, path, c)
	streamtest.ErrorSays(t, err, "later decision", "override 1", "delete the events")

	// Following that advice loses the override, but not the remark, which its input topic still has.
	b = restored(t, path, e.withoutOwnTopics(t, c))
	b.serve(func() {})
	score := b.lastScore(steady)
	streamtest.Equal(t, []any{score.Trigger.Kind, score.Override == nil}, []any{"remark", true})
}

func republishes(t *testing.T, b bank) {
	operator := open(t, b.Config)
	b.serve(func() {
		b.remark(steady)
		b.settle()
		streamtest.ErrorSays(t, operator.Rewind(t.Context(), stream.Alerts, signature), "stop")
	})
	streamtest.Must(t, operator.Close())
	want, notices := b.results(), b.rows("notices")
	published := len(envtest.Records(t, b.Log, stream.Scores))
	streamtest.Must(t, b.Rewind(t.Context(), stream.Alerts, signature))
	b.serve(func() {})
	streamtest.Equal(t, b.results(), want)
	streamtest.Equal(t, b.rows("notices"), notices)
	scores := streamtest.Values(envtest.Records(t, b.Log, stream.Scores))
	streamtest.Equal(t, []int{len(scores), len(slices.Compact(slices.Sorted(slices.Values(scores))))},
		[]int{2 * published, published})
}

// altered returns a copy of a backup, with a valid zip around changed contents.
func altered(t *testing.T, path, name, old, replacement string) string {
	from, err := zip.OpenReader(path)
	streamtest.Must(t, err)
	defer from.Close()
	var whole bytes.Buffer
	to := zip.NewWriter(&whole)
	for _, file := range from.File {
		reader, err := file.Open()
		streamtest.Must(t, err)
		text, err := io.ReadAll(reader)
		streamtest.Must(t, err)
		if file.Name == name {
			text = bytes.Replace(text, []byte(old), []byte(replacement), 1)
		}
		writer, err := to.Create(file.Name)
		streamtest.Must(t, err)
		_, err = writer.Write(text)
		streamtest.Must(t, err)
	}
	streamtest.Must(t, to.Close())
	return written(t, whole.Bytes())
}

func written(t *testing.T, data []byte) string {
	path := filepath.Join(t.TempDir(), "altered.zip")
	streamtest.Must(t, os.WriteFile(path, data, 0o600))
	return path
}

func TestRefusals(t *testing.T) {
	b := open(t, embedded.fresh(t)).live()
	path := b.backUp()
	whole, err := os.ReadFile(path)
	streamtest.Must(t, err)
	flipped := slices.Clone(whole)
	flipped[bytes.Index(whole, []byte("tables/alerts.jsonl"))+500] ^= 1
	for phrase, path := range map[string]string{
		"cut short":                     written(t, whole[:len(whole)/2]),
		"damaged: tables/alerts.jsonl":  written(t, flipped),
		"checksum is not":               altered(t, path, "tables/alerts.jsonl", "default", "healthy"),
		"format 72":                     altered(t, path, "manifest.json", `"format": `, `"format": 7`),
		"schema has version 99":         altered(t, path, "manifest.json", `"schema": `, `"schema": 99`),
		"manifest.json is not Varsel's": altered(t, path, "manifest.json", `"format"`, `"other"`),
	} {
		c := settingsIn(filepath.Join(t.TempDir(), "data"))
		_, err := restore(t, path, c)
		streamtest.ErrorSays(t, err, phrase)
		_, err = os.Stat(c.Data)
		streamtest.ErrorIs(t, err, os.ErrNotExist)
	}

	_, err = backup.Write(t.Context(), b.Log, b.Store, path)
	streamtest.ErrorSays(t, err, "never overwrites")
	_, err = restore(t, path, b.Config)
	streamtest.ErrorSays(t, err, "never overwrites")

	other := open(t, embedded.fresh(t))
	other.send(stream.Events, "another installation's")
	streamtest.Must(t, other.Close())
	_, err = restore(t, path, embedded.withoutDatabase(t, other.Config))
	streamtest.ErrorSays(t, err, "events topic is neither empty nor")

	streamtest.Must(t, b.Store.Update(t.Context(), func(tx *store.Tx) error { return store.Restoring.Set(tx, true) }))
	_, err = app.Open(t.Context(), b.Config, quiet)
	streamtest.ErrorSays(t, err, "restore here hasn't finished")
}
