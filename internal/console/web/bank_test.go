package web_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"sync"
	"testing"

	"github.com/varsel-risk/varsel/internal/app"
	"github.com/varsel-risk/varsel/internal/app/config"
	"github.com/varsel-risk/varsel/internal/files/eventfile"
	"github.com/varsel-risk/varsel/internal/record/governance"
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/outbox"
	"github.com/varsel-risk/varsel/internal/service/replay"
	"github.com/varsel-risk/varsel/internal/stream/streamtest"
	"github.com/varsel-risk/varsel/internal/testkit/envtest"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/fit"
)

// The bank's history ends on the eve of today.
// Its defaults treble for the last year, which leaves a finding open and a challenger held.
const (
	today = "2024-01-01"
	// steady never defaults or sets off a warning.
	// The id and name of odd are as awkward as can be, and it is on the watch list.
	steady, odd = "steady", "a/b ?#%"
	oddPath     = "a%2Fb%20%3F%23%25"
	oddName     = `=1+1<script>alert("x")</script>`
)

var scratch string

func TestMain(m *testing.M) {
	var err error
	scratch, err = os.MkdirTemp("", "varsel-web-")
	if err != nil {
		panic(err)
	}
	defer os.RemoveAll(scratch)
	m.Run()
}

func settingsFor(dir string) config.Config {
	c := config.Default()
	c.Data, c.Partitions, c.Clock.Source, c.Governance.Mode = dir, 2, config.ReplayClock, governance.Approval
	c.Monitor.RefitEveryMonths, c.Monitor.CooldownDays = 0, 0
	c.Model.Terms = []fit.TermSpec{
		{Column: "liabilities_to_assets"}, {Column: "payment_remark"}, {Column: "log_assets"},
	}
	return c
}

// copyOfBank returns a data folder of the test's own.
func copyOfBank(t testing.TB) string {
	original, err := replayed()
	streamtest.Must(t, err)
	dir := t.TempDir()
	streamtest.Must(t, os.CopyFS(dir, os.DirFS(original)))
	return dir
}

var replayed = sync.OnceValues(func() (string, error) {
	dir := filepath.Join(scratch, "bank")
	if err := os.WriteFile(filepath.Join(scratch, "events.jsonl"), bankEvents(), 0o600); err != nil {
		return "", err
	}
	history, err := replay.Load(scratch, eventfile.Options{Note: func(string) {}}, 0)
	if err != nil {
		return "", err
	}
	opening := app.Options{Logger: envtest.Quiet, Throwaway: true, CheckpointEvery: envtest.ReplayPace}
	a, err := app.Open(context.Background(), settingsFor(dir), opening)
	if err != nil {
		return "", err
	}
	err = a.Run(context.Background(), app.AllServices(), func(ctx context.Context) error {
		options := replay.Options{PeriodMonths: 3, FirstModelAt: envtest.Day("2021-12-31")}
		options.Closed = func(day event.Date, _ int) error {
			if day != options.FirstModelAt {
				return nil
			}
			return approveFirstModel(ctx, a.Store)
		}
		return replay.Run(ctx, a.Log, a.Store, history, options)
	})
	return dir, errors.Join(err, a.Close())
})

func approveFirstModel(ctx context.Context, s *store.Store) error {
	err := s.Update(ctx, func(tx *store.Tx) error {
		committee, err := governance.Open(tx)
		if err == nil {
			_, err = committee.Approve(1, governance.Signature{By: "founder"})
		}
		return err
	})
	if err != nil {
		return err
	}
	return store.Until(ctx, s, func(tx *store.Tx) (bool, error) {
		unsent, err := outbox.Waiting(tx)
		return len(unsent) == 0, err
	})
}

type borrower struct {
	id               string
	assets, leverage float64
	remarkedOn       event.Date
}

// chronicle writes a small bank with many defaults, so that a model can be judged in a few quarters.
type chronicle struct {
	bytes.Buffer
	random  *rand.Rand
	founded int
}

func (c *chronicle) write(kind, id string, day event.Date, fields string, args ...any) {
	fmt.Fprintf(c, `{"type":%q,"firm_id":%q,"known_on":"%s",`+fields+"}\n", append([]any{kind, id, day}, args...)...)
}

func (c *chronicle) found(id, name string, day event.Date) *borrower {
	c.founded++
	b := &borrower{id: id, assets: math.Round(math.Exp(14 + c.random.NormFloat64())), leverage: c.random.Float64()}
	c.write("firm", id, day, `"name":%q,"sector":%q,"region":"north","registered_on":"%s"`,
		name, []string{"retail", "@farming"}[c.founded%2], day.AddMonths(-1-c.random.IntN(240)))
	c.write("exposure", id, day, `"loan_id":"1","date":"%s","exposure":%.0f`, day, b.assets/4)
	c.report(b, day)
	return b
}

func (c *chronicle) report(b *borrower, day event.Date) {
	c.write("statement", b.id, day, `"period_end":"%s","total_assets":%.0f,"total_liabilities":%.0f`,
		day, b.assets, b.assets*b.leverage)
}

func (c *chronicle) survives(b *borrower, day event.Date, hardYear bool) bool {
	odds := math.Exp(-5.5 + 4*b.leverage)
	if b.remarkedOn > day.AddMonths(-12) {
		odds *= 3
	}
	if hardYear {
		odds *= 3
	}
	if c.random.Float64() < odds/(1+odds) {
		c.write("outcome", b.id, day+60, `"date":"%s","outcome":"default"`, day+60)
		return false
	}
	if c.random.Float64() < 0.04 {
		b.remarkedOn = day + 80
		c.write("remark", b.id, b.remarkedOn, `"date":"%s","remark":"payment"`, b.remarkedOn)
	}
	return true
}

func bankEvents() []byte {
	c, start, last := &chronicle{random: rand.New(rand.NewPCG(1, 2))}, envtest.Day("2019-12-31"), envtest.Day(today)-1
	fixtures, firms := []*borrower{c.found(steady, "Steady AB", start), c.found(odd, oddName, start)}, make([]*borrower,
		400)
	for day := start; day <= last; day = day.AddMonths(3) {
		fmt.Fprintf(
			c,
			`{"type":"macro","date":"%s","unemployment":%.2f,"short_rate":%.2f,`+
				`"credit_spread":%.2f,"house_prices":%.2f}`+"\n",
			day,
			6+c.random.Float64(),
			2+c.random.Float64(),
			1+c.random.Float64(),
			100+5*c.random.Float64(),
		)
		yearEnd := day > start && day == day.PeriodEnd(12)
		for _, b := range fixtures {
			if yearEnd {
				c.report(b, day)
			}
		}
		for i, b := range firms {
			if b == nil {
				firms[i] = c.found(fmt.Sprint("F", c.founded), fmt.Sprint("Firm ", c.founded), day)
			} else if yearEnd {
				c.report(b, day)
			}
			if day < last && !c.survives(firms[i], day, day >= last.AddMonths(-12)) {
				firms[i] = nil
			}
		}
	}
	c.write("remark", odd, last-5, `"date":"%s","remark":"payment"`, last-5)
	return c.Bytes()
}
