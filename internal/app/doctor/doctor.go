// Package doctor checks an installation, and says how to fix what it finds. It changes nothing.
package doctor

import (
	"context"
	"log/slog"
	"slices"
	"sync"
	"time"

	"github.com/varsel-risk/varsel/internal/app/config"
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/stream"
)

var quiet = slog.New(slog.DiscardHandler)

// Examine loads the settings and checks all that they name. It first asks each server, and then holds the
// database against the log. Patience bounds each of those two rounds.
func Examine(ctx context.Context, load func() (config.Config, error), patience time.Duration) Report {
	var settings, database, topics, cache, together Report
	c, err := load()
	if err != nil {
		settings.fail("settings", err.Error(), "Correct that in the file or in its VARSEL_* variable.")
		return settings
	}
	checkSettings(&settings, c)

	var record *store.Store
	var log logState
	var servers sync.WaitGroup
	asking, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	servers.Go(func() { record = checkDatabase(asking, &database, c) })
	servers.Go(func() { log = checkLog(asking, &topics, c) })
	servers.Go(func() { checkRedis(asking, &cache, c.Redis.URL) })
	servers.Wait()

	comparing, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	if log.Log != nil {
		defer log.Close()
	}
	if record != nil {
		defer record.Close()
		checkRecord(comparing, &together, c, record)
		checkCurrencies(comparing, &together, c, record)
		if log.partitions != nil {
			checkCheckpoints(comparing, &together, record, log)
		}
		checkSizes(comparing, &together, c, record)
	}
	checkLogSize(comparing, &together, c, log.Log)
	return slices.Concat(settings, database, cache, topics, together)
}

// logState is what could be had of the log.
type logState struct {
	// Log is nil unless every topic is there.
	stream.Log
	// partitions is nil if the log couldn't be asked, and lacks the topics that don't exist.
	partitions map[stream.Topic]int
}

func checkLog(ctx context.Context, r *Report, c config.Config) logState {
	if len(c.Kafka.Brokers) > 0 {
		return checkKafka(ctx, r, c)
	}
	return checkEmbeddedLog(ctx, r, c)
}
