package backup_test

import (
	"archive/zip"
	"bytes"
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"flag"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/varsel-risk/varsel/internal/app"
	"github.com/varsel-risk/varsel/internal/app/backup"
	"github.com/varsel-risk/varsel/internal/app/config"
	"github.com/varsel-risk/varsel/internal/base/rights"
	"github.com/varsel-risk/varsel/internal/console/access"
	"github.com/varsel-risk/varsel/internal/console/mirror"
	"github.com/varsel-risk/varsel/internal/record/book"
	"github.com/varsel-risk/varsel/internal/record/governance"
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/auditdb"
	"github.com/varsel-risk/varsel/internal/record/store/cohortdb"
	"github.com/varsel-risk/varsel/internal/record/store/ledgerdb"
	"github.com/varsel-risk/varsel/internal/record/store/logindb"
	"github.com/varsel-risk/varsel/internal/record/store/noticedb"
	"github.com/varsel-risk/varsel/internal/record/store/rejectdb"
	"github.com/varsel-risk/varsel/internal/record/store/reviewdb"
	"github.com/varsel-risk/varsel/internal/record/watchlist"
	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/internal/stream/streamtest"
	"github.com/varsel-risk/varsel/internal/testkit/envtest"
)

var fixtureToMake = flag.String("make-fixture", "", "write a new fixture to testdata/`NAME`")

// expected is what the release that made a fixture found in it.
type expected struct {
	Rows map[string]int `json:"rows"`
	// Next is the steady firm's score after the waiting override and a new remark.
	Next gist `json:"next"`
}

type gist struct {
	ID    string  `json:"id"`
	PD    float64 `json:"pd"`
	Grade string  `json:"grade"`
}

func (b bank) lastScore(firm string) (score records.Score) {
	body := envtest.Get(b.t, b.Store, func(tx *store.Tx) ([]byte, error) {
		return ledgerdb.ScoreOn(tx, firm, envtest.Day("2100-01-01"))
	})
	streamtest.Must(b.t, json.Unmarshal(body, &score))
	return score
}

func (b bank) carryOn() gist {
	b.serve(func() {
		b.settle()
		b.remark(steady)
		b.settle()
		b.advance(b.today().AddMonths(3))
	})
	score := envtest.Get(b.t, b.Store, func(tx *store.Tx) ([]byte, error) {
		return ledgerdb.ScoreOn(tx, steady, envtest.Day("2022-01-01"))
	})
	var next gist
	streamtest.Must(b.t, json.Unmarshal(score, &next))
	return next
}

func TestMakeFixture(t *testing.T) {
	if *fixtureToMake == "" {
		t.Skip("only with -make-fixture")
	}
	folder, b := filepath.Join("testdata", *fixtureToMake), open(t, embedded.fresh(t)).live()
	b.useEveryTable()
	want := expected{Rows: map[string]int{}}
	for table, rows := range b.rows() {
		want.Rows[table] = len(rows)
		if len(rows) == 0 && table != "scores" { // which only the first release wrote to
			t.Fatalf("the table %s is empty: have useEveryTable fill it", table)
		}
	}
	streamtest.Must(t, errors.Join(os.MkdirAll("testdata", 0o755), os.Mkdir(folder, 0o755)))
	_, err := backup.Write(t.Context(), b.Log, b.Store, filepath.Join(folder, "backup.zip"))
	streamtest.Must(t, errors.Join(err, b.Close()))
	var packed bytes.Buffer
	packer := zip.NewWriter(&packed)
	streamtest.Must(t, errors.Join(packer.AddFS(os.DirFS(b.Config.Data)), packer.Close()))

	want.Next = open(t, b.Config).carryOn()
	text, err := json.MarshalIndent(want, "", "  ")
	streamtest.Must(t, errors.Join(
		err,
		os.WriteFile(
			filepath.Join(folder, "data.zip"),
			packed.Bytes(),
			0o644,
		),
		os.WriteFile(filepath.Join(folder, "expected.json"), append(text, '\n'), 0o644),
	))
}

func (b bank) useEveryTable() {
	b.serve(func() {
		b.send(stream.Outcomes, `{"firm_id":%q,"date":"%s","outcome":"default"}`, troubled, b.today())
		b.send(stream.Remarks, "not an event")
	})
	b.override()
	b.send(stream.Exposures, `{"firm_id":%q,"loan_id":"unread","date":"%s","exposure":5}`, steady, b.today())
	streamtest.Must(b.t, b.Store.Update(b.t.Context(), func(tx *store.Tx) error {
		_, watchErr := watchlist.Act(tx, signature.By, watchlist.Action{
			FirmID: troubled, Kind: watchlist.Comment, Note: "Called them.",
		})
		token, _, tokenErr := access.CreateToken(tx, signature.By, "reader", []rights.Role{"viewer"}, time.Time{})
		now := time.Now()
		return errors.Join(watchErr, tokenErr,
			logindb.AddSession(tx, logindb.SessionRow{
				Hash: "0", Name: "reader", Roles: "viewer", TokenID: token.ID, ExpiresAt: now.Add(time.Hour),
			}, now),
			rejectdb.Save(tx, []rejectdb.Reject{{
				ID: "0", ReceivedAt: now, Source: "remarks.csv", Line: 2, Reason: "no date",
			}}, 1))
	}))
}

func fixtures(t *testing.T) []string {
	folders, err := filepath.Glob("testdata/*")
	if err != nil || len(folders) == 0 {
		t.Fatalf("there is no fixture: %v", err)
	}
	return folders
}

func unpacked(t *testing.T, fixture string) config.Config {
	packed, err := zip.OpenReader(filepath.Join(fixture, "data.zip"))
	streamtest.Must(t, err)
	defer packed.Close()
	c := embedded.fresh(t)
	streamtest.Must(t, os.CopyFS(c.Data, fs.FS(packed)))
	return c
}

// Fixtures are never changed or removed once released. If this fails, the code must learn to read the old format.
func TestEveryFixtureOpensWholeAndCarriesOn(t *testing.T) {
	for _, fixture := range fixtures(t) {
		t.Run(fixture+"/data", func(t *testing.T) {
			t.Parallel()
			open(t, unpacked(t, fixture)).checkFixture(fixture)
		})
		t.Run(fixture+"/backup", func(t *testing.T) {
			t.Parallel()
			restored(t, filepath.Join(fixture, "backup.zip"), embedded.fresh(t)).checkFixture(fixture)
		})
	}
}

func (b bank) checkFixture(fixture string) {
	var want expected
	text, err := os.ReadFile(filepath.Join(fixture, "expected.json"))
	streamtest.Must(b.t, errors.Join(err, json.Unmarshal(text, &want)))
	rows := b.rows()
	for table, count := range want.Rows {
		// A restore adds an audit entry, and has checkpoints and marks for other partitions.
		if got := len(
			rows[table],
		); got < count ||
			got > count && !slices.Contains([]string{"audit", "positions", "marks"}, table) {
			b.t.Errorf("%s has %d rows, and had %d", table, got, count)
		}
	}
	streamtest.Must(b.t, b.readAll())
	streamtest.Equal(b.t, b.carryOn(), want.Next)
	streamtest.Must(b.t, b.readAll())
}

// readAll decodes everything that is stored, and scores some firms again from the first event.
func (b bank) readAll() error {
	ctx := b.t.Context()
	if err := b.Store.View(ctx, b.readTables); err != nil {
		return err
	}
	dates, err := store.Get(ctx, b.Store, cohortdb.Dates)
	if err != nil {
		return err
	}
	for _, date := range dates {
		if _, err := cohortdb.Load(ctx, b.Store, date, b.Config.Recorded()); err != nil {
			return err
		}
	}
	if _, err := mirror.NewView(b.Store, b.Config.Loss).Watchlist(ctx, mirror.Filter{}); err != nil {
		return err
	}
	for _, topic := range stream.Topics() {
		envtest.Records(b.t, b.Log, topic)
	}
	for _, firm := range []string{steady, troubled, "050"} {
		again, err := b.Reproduce(ctx, firm, b.today())
		if err != nil {
			return err
		}
		var score records.Score
		streamtest.Must(b.t, json.Unmarshal(again, &score))
		streamtest.Equal(b.t, score, b.lastScore(firm))
	}
	return nil
}

func failure[T any](_ T, err error) error { return err }

func (b bank) readTables(tx *store.Tx) error {
	var ids []string
	all, err := book.Open(tx)
	if err == nil {
		err = all.Each(func(f book.Firm) error {
			ids = append(ids, f.ID)
			return nil
		})
	}
	for _, id := range ids {
		err = errors.Join(err, failure(mirror.ReadDossier(tx, id, b.Config.Loss)))
	}
	return errors.Join(err,
		failure(reviewdb.ReadStatus(tx)), failure(reviewdb.Performance(tx)),
		failure(auditdb.Overrides(tx)), failure(noticedb.After(tx, 0, 1000)),
		failure(governance.Verify(tx, "")), failure(access.Tokens(tx)),
		failure(logindb.Session(tx, "0")), failure(noticedb.Receivers(tx)),
		failure(noticedb.Deliveries(tx, "findings-topic", "sent", 1000)), failure(rejectdb.List(tx, 0, 1000)))
}

func execute(t *testing.T, path, statements string) {
	t.Helper()
	db, err := sql.Open("sqlite", path)
	streamtest.Must(t, err)
	_, err = db.Exec(statements)
	streamtest.Must(t, errors.Join(err, db.Close()))
}

func TestANewerFormatStopsTheServices(t *testing.T) {
	const parquetKey = `'varsel.format' || x'1801'`
	for name, c := range map[string]struct{ file, change, says string }{
		"database": {
			"record.db", `INSERT INTO goose_db_version (version_id, is_applied) VALUES (999, true)`, "version 999",
		},
		"log": {"log.db", `UPDATE log_format SET version = 99`, "format 99"},
		"checkpoint": {
			"record.db",
			`UPDATE positions SET state = CAST('{"today":[],"format":99}' AS BLOB) WHERE service = 'scorer'`,
			"checkpoint has format 99",
		},
		// A firm's id has three bytes here, and its due date and length follow.
		"firm": {
			"record.db", `UPDATE firm_segments SET records = unhex(substr(hex(records), 1, 8) || '00' || '02' || '63')`,
			"stored in format 99",
		},
		"cohort": {"record.db", `UPDATE cohort_chunks SET parquet = unhex(replace(hex(parquet), ` +
			`hex(` + parquetKey + ` || '1'), hex(` + parquetKey + ` || '9')))`,
			`has format "9"`},
		"model": {
			"record.db",
			`INSERT INTO models SELECT 99, live_from, json_set(document, '$.format', 99) FROM models LIMIT 1`,
			"document has format 99",
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			settings := unpacked(t, fixtures(t)[0])
			execute(t, filepath.Join(settings.Data, c.file), c.change)
			streamtest.ErrorSays(t, closeAPeriod(streamtest.Context(t), settings), c.says)
		})
	}
}

// closeAPeriod needs every kind of stored data, and returns why the services stopped.
func closeAPeriod(ctx context.Context, c config.Config) error {
	a, err := app.Open(ctx, c, quiet)
	if err != nil {
		return err
	}
	defer a.Close()
	return a.Run(ctx, app.AllServices(), func(ctx context.Context) error {
		out := stream.NewOutgoing(a.Log)
		out.AddToAll(stream.Events, records.TypeClock, records.Encode(records.Clock{
			Type: records.TypeClock, Date: envtest.Day("2022-04-01"), PeriodMonths: 3,
		}))
		err := out.Flush(ctx)
		<-ctx.Done()
		return err
	})
}
