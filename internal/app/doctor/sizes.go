package doctor

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/varsel-risk/varsel/internal/app/config"
	"github.com/varsel-risk/varsel/internal/base/format"
	"github.com/varsel-risk/varsel/internal/record/retention"
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/internal/stream/sqlitelog"
	"github.com/varsel-risk/varsel/internal/stream/topology"
	"github.com/varsel-risk/varsel/pkg/event"
)

// checkSizes says what the database's space goes to, how fast each part grows, and for how long it is kept.
func checkSizes(ctx context.Context, r *Report, c config.Config, record *store.Store) {
	var found Report
	err := record.View(ctx, func(tx *store.Tx) (err error) {
		found, err = describeSizes(tx, c.Retention)
		return err
	})
	if err != nil {
		r.warn("size", "the database couldn't be measured: "+oneLine(err), fixSlow)
		return
	}
	*r = append(*r, found...)
}

func describeSizes(tx *store.Tx, settings retention.Settings) (r Report, err error) {
	clock, err := store.Clock.Get(tx)
	if err != nil || clock.Date == 0 {
		return nil, err
	}
	sizes, err := store.MeasureSizes(tx, clock.Date.AddMonths(-12))
	if err != nil {
		return nil, err
	}
	whole := "the database takes " + bytes(sizes.Database)
	if sizes.Free > sizes.Database/10 {
		whole += ", of which " + bytes(sizes.Free) + " is free for reuse"
	}
	r.pass("size", "%s", whole)
	kinds := map[store.Kept]store.Size{
		store.ScoresKept: sizes.Scores, store.AlertsKept: sizes.Alerts, store.CohortsKept: sizes.Cohorts,
	}
	for _, rule := range settings.Rules() {
		keptFrom, keptErr := rule.Get(tx)
		err = errors.Join(err, keptErr)
		size := kinds[rule.Kept]
		r.pass("size", "%s: %s, with %s from the last 12 months; %s",
			rule.Kind, bytes(size.All), bytes(size.Recent), describeRule(rule, keptFrom, clock.Date))
	}
	return r, err
}

func describeRule(rule retention.Rule, keptFrom, today event.Date) string {
	text := "kept for ever"
	if rule.Years > 0 {
		text = "kept for " + format.Plural(rule.Years, "year")
	}
	switch due := rule.From(today - 1); {
	case due > keptFrom:
		return fmt.Sprintf("%s. The monitor will remove those from before %s, and then %s", text, due, rule.Loss)
	case keptFrom != 0:
		return fmt.Sprintf("%s. Those from before %s are removed, so %s", text, keptFrom, rule.Loss)
	}
	return text
}

// checkLogSize measures the embedded log. Kafka's own tools know its topics' sizes.
func checkLogSize(ctx context.Context, r *Report, c config.Config, log stream.Log) {
	embedded, isEmbedded := log.(*sqlitelog.Log)
	if !isEmbedded {
		return
	}
	file, fileErr := os.Stat(filepath.Join(c.Data, "log.db"))
	topics, err := embedded.Sizes(ctx)
	if err := errors.Join(fileErr, err); err != nil {
		r.warn("size", "the log couldn't be measured: "+oneLine(err), fixSlow)
		return
	}
	var passing int64
	for topic := range topology.Spent() {
		passing += topics[topic]
	}
	fate := "dropped once read"
	if c.Retention.WholeLog {
		fate = "kept for ever"
	}
	r.pass("size", "the log takes %s: events %s, rejects and findings %s, both kept for ever; other topics %s, %s",
		bytes(file.Size()), bytes(topics[stream.Events]), bytes(topics[stream.Rejects]+topics[stream.Findings]),
		bytes(passing), fate)
}

func bytes(count int64) string {
	size := float64(count) / 1000
	for _, unit := range []string{"kB", "MB", "GB"} {
		if size < 999.5 {
			return format.Rounded(size, 3) + " " + unit
		}
		size /= 1000
	}
	return format.Rounded(size, 3) + " TB"
}
