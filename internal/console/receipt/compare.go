package receipt

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/varsel-risk/varsel/internal/base/format"
	"github.com/varsel-risk/varsel/internal/stream"
)

const (
	// waitingPerRow lets a large send be compared with a few as large that went before it.
	waitingPerRow = 4
	mostWorkers   = 4
)

// Compare says what the rows will do once they are sent. Whatever goes wrong only makes it say less.
func (b *Batch) Compare(ctx context.Context) Comparison {
	switch {
	case b.in.Store == nil:
		return Comparison{}
	case b.fault != nil:
		return NotCompared(b.fault)
	case b.count == 0:
		return Comparison{Counts: &Counts{}}
	}
	comparison, err := b.compare(ctx)
	if errors.Is(err, stream.ErrOffsetOutOfRange) {
		comparison, err = b.compareHolding(ctx)
	}
	if err != nil {
		return NotCompared(err)
	}
	return comparison
}

// compareHolding is for when a service has caught up meanwhile, and the log has dropped what it read.
// Holding the log for every send would keep a steady feed from ever being trimmed.
func (b *Batch) compareHolding(ctx context.Context) (Comparison, error) {
	release, err := stream.Hold(ctx, b.in.Log)
	if err != nil {
		return Comparison{}, err
	}
	defer release()
	return b.compare(ctx)
}

func (b *Batch) compare(ctx context.Context) (_ Comparison, err error) {
	waiting, err := b.findBacklog(ctx)
	if err != nil {
		return Comparison{}, err
	}
	defer func() { err = errors.Join(err, waiting.events.close()) }()
	all := Comparison{Counts: &Counts{}}
	if size := waiting.size(); size > b.in.MostWaiting+waitingPerRow*b.count {
		all.Unseen = fmt.Sprintf("The services are %s records behind, which are too many to read, so the rows were "+
			"not compared with those. A row that is counted as new or as a correction may repeat one, or lose to one.",
			format.Count(size))
	} else if err := b.readBacklog(ctx, waiting); err != nil {
		return Comparison{}, err
	}
	err = b.weighAll(ctx, waiting, &all)
	if all.underOldIDs > 0 {
		passedOn := format.Plural(all.underOldIDs, "row") + " for merged ids will be passed on to the ids that " +
			"carry on, and could not be compared with what was sent under those."
		all.Unseen = strings.TrimSpace(all.Unseen + " " + passedOn)
	}
	return all, err
}

func (b *Batch) weighAll(ctx context.Context, waiting *backlog, all *Comparison) error {
	var mutex sync.Mutex
	var lastListed atomic.Int64
	lastListed.Store(int64(b.count))
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(min(runtime.GOMAXPROCS(0), mostWorkers))
	for shard := range b.rows.shards {
		group.Go(func() error {
			part, err := b.weighShard(ctx, shard, waiting, &lastListed)
			if err != nil {
				return err
			}
			mutex.Lock()
			defer mutex.Unlock()
			all.add(part, b.in.MostListed)
			if listed := len(all.LostRows); listed > 0 && listed == b.in.MostListed {
				lastListed.Store(int64(all.LostRows[listed-1].place))
			}
			return nil
		})
	}
	return group.Wait()
}

func (c *Comparison) add(part Comparison, mostListed int) {
	c.New += part.New
	c.Corrections += part.Corrections
	c.Repeats += part.Repeats
	c.Lost += part.Lost
	c.Outdated += part.Outdated
	c.underOldIDs += part.underOldIDs
	c.Flagged += part.Flagged
	c.LostRows = firstOf(c.LostRows, part.LostRows, mostListed)
	c.FlaggedRows = firstOf(c.FlaggedRows, part.FlaggedRows, mostListed)
}

func firstOf(some, more []RowNote, most int) []RowNote {
	if len(more) == 0 {
		return some
	}
	all := append(some, more...)
	slices.SortFunc(all, func(a, b RowNote) int { return cmp.Compare(a.place, b.place) })
	return all[:min(len(all), most)]
}
