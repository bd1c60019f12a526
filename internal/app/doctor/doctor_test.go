package doctor_test

import (
	"crypto/sha256"
	"database/sql"
	"net"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/alicebob/miniredis/v2"

	"github.com/varsel-risk/varsel/internal/app"
	"github.com/varsel-risk/varsel/internal/app/config"
	"github.com/varsel-risk/varsel/internal/base/rights"
	"github.com/varsel-risk/varsel/internal/console/access"
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/stream/streamtest"
	"github.com/varsel-risk/varsel/internal/testkit/envtest"
)

func contents(t *testing.T, dir string) map[string][sha256.Size]byte {
	entries, err := os.ReadDir(dir)
	streamtest.Must(t, err)
	sums := map[string][sha256.Size]byte{}
	for _, entry := range entries {
		content, err := os.ReadFile(filepath.Join(dir, entry.Name()))
		streamtest.Must(t, err)
		sums[entry.Name()] = sha256.Sum256(content)
	}
	return sums
}

func TestASoundFolderPassesAndIsLeftAsItWas(t *testing.T) {
	c := embedded(t)
	examine(t, c).says("warning database", "holds nothing yet").says("warning log").omits("failure")
	streamtest.Equal(t, len(contents(t, c.Data)), 0)

	use(t, c)
	before := contents(t, c.Data)
	examine(t,
		c,
	).says("ok log", "2 partitions").
		says("ok checkpoints").
		says("ok size", "the database takes").
		says("ok size", "scores: 0 kB", "kept for ever").
		says("ok size", "the log takes", "dropped once read").
		omits("all 0 ").
		omits("failure").
		omits("warning")
	streamtest.Equal(t, contents(t, c.Data), before)

	c.Retention.AlertsYears = 2
	examine(t, c).says("ok size", "alerts", "kept for 2 years", "will remove", "can't be listed or measured")

	c.Clock.Source = config.ReplayClock
	examine(t, c).says("warning clock", "monitor had wall")
}

func TestFaultySettingsFail(t *testing.T) {
	c := embedded(t)
	c.Listen, c.Access.TLS = "8080", rights.TLS{
		CertFile: filepath.Join(c.Data, "cert.pem"), KeyFile: filepath.Join(c.Data, "key.pem"),
	}
	examine(t, c).says("failure settings", "listen").says("failure https", "cert.pem")
	c.Partitions = 0
	examine(t, c).says("failure settings", "partitions").omits("database")
}

func TestAnotherLogIsToldFromTheOneThatWasRead(t *testing.T) {
	c := embedded(t)
	use(t, c)
	log := filepath.Join(c.Data, "log.db")
	replaceLog := func(partitions int) {
		other := embedded(t)
		other.Partitions = partitions
		with(t, other, func(a *app.App) { sendFirm(t, a, "B") })
		streamtest.Must(t, os.Rename(filepath.Join(other.Data, "log.db"), log))
	}
	replaceLog(2)
	examine(t,
		c,
	).says("failure checkpoints: firms", "no longer holds the same record", "varsel rewind firms").
		says("failure checkpoints: events", "varsel restore")
	replaceLog(3)
	examine(t,
		c,
	).says("events: it has 3 partitions", "written with 2").
		says("cohorts: it has 3", "stop all services").
		omits("scores: it has 3")
	streamtest.Must(t, os.Remove(log))
	examine(t, c).says("failure checkpoints: events", "no longer exists")
}

func TestAnotherReleasesSchemaIsReportedAndNotMigrated(t *testing.T) {
	c := embedded(t)
	path := filepath.Join(c.Data, "record.db")
	old, err := store.ConnectSQLite(path, true, envtest.Quiet)
	streamtest.Must(t, err)
	streamtest.Must(t, old.Migrate(t.Context(), 1))
	streamtest.Must(t, old.Close())
	for range 2 {
		examine(t, c).says("warning database", "schema version 1,", "backup")
	}
	db, err := sql.Open("sqlite", path)
	streamtest.Must(t, err)
	_, err = db.Exec(`INSERT INTO goose_db_version (version_id, is_applied) VALUES (999, true)`)
	streamtest.Must(t, err)
	streamtest.Must(t, db.Close())
	examine(t, c).says("failure database", "version 999", "Upgrade Varsel")
}

func TestDamagedFilesFail(t *testing.T) {
	c := embedded(t)
	for _, name := range []string{"record.db", "log.db"} {
		streamtest.Must(t, os.WriteFile(filepath.Join(c.Data, name), []byte("firm_id,period_end\n"), 0o600))
	}
	examine(t, c).says("failure database", "varsel restore").says("failure log", "varsel restore")
}

func TestWhatWouldStopAMonitorFails(t *testing.T) {
	c := embedded(t)
	c.Listen = "0.0.0.0:8080"
	update := func(change func(*store.Tx) error) {
		with(t, c, func(a *app.App) { streamtest.Must(t, a.Store.Update(t.Context(), change)) })
	}
	with(t, c, func(*app.App) {})
	examine(t, c).says("failure login", "varsel token create")
	update(func(tx *store.Tx) error {
		_, _, err := access.CreateToken(tx, "operator", "Åsa", []rights.Role{rights.Admin}, time.Time{})
		return err
	})
	examine(t, c).says("ok login").omits("failure")
	update(func(tx *store.Tx) error { return store.Restoring.Set(tx, true) })
	examine(t, c).says("failure database", "restore hasn't finished")
}

func TestRedisOnlyWarns(t *testing.T) {
	c, server := embedded(t), miniredis.RunT(t)
	c.Redis.URL = "redis://:" + password + "@" + server.Addr()
	server.RequireAuth(password)
	examine(t, c).says("ok redis")
	server.RequireAuth("another")
	examine(t, c).says("warning redis", "the password in redis.url")
	server.Close()
	examine(t, c).says("warning redis", "is running").omits("failure")
}

func TestAMistypedURLKeepsItsPassword(t *testing.T) {
	for _, rest := range []string{
		"://localhost:1/" + password + "@db/0", "://localhost:1?" + password + "@db", "://varsel:%" + password + "@db",
	} {
		c := embedded(t)
		c.Postgres.URL, c.Redis.URL = "postgres"+rest, "redis"+rest
		examine(t, c).says("failure database", "percent-encode").says("failure redis", "percent-encode")
	}
}

func TestSilentServersAreGivenUpOn(t *testing.T) {
	silent, err := net.Listen("tcp", "127.0.0.1:0")
	streamtest.Must(t, err)
	defer silent.Close()
	c, address := embedded(t), silent.Addr().String()
	c.Kafka.Brokers, c.Postgres.URL, c.Redis.URL = []string{
		address,
	}, "postgres://varsel:"+password+"@"+address+"/varsel", "redis://"+address
	started := time.Now()
	examineWithin(t,
		c,
		100*time.Millisecond,
	).says("failure kafka").
		says("failure database", "the host and the port").
		says("warning redis")
	// The clients' own timeouts are five seconds and more.
	if took := time.Since(started); took > 4*time.Second {
		t.Errorf("it took %s", took)
	}
}
