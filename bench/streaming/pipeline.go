//go:build linux

package main

import (
	"context"
	"fmt"
	"os"
	"path/filepath"

	"github.com/varsel-risk/varsel/internal/app"
	"github.com/varsel-risk/varsel/internal/app/config"
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/ledgerdb"
	"github.com/varsel-risk/varsel/internal/record/store/positiondb"
	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/internal/stream/topology"
)

var wholePipeline = contender{"Varsel, with the record kept", onServers(app.AllServices()...)}

// pipeline sets all three services beside the peers. Its clock runs until the monitor has recorded every score and
// alert, and the peers record nothing.
func (b *bench) pipeline(ctx context.Context) error {
	rows, err := b.peersStreams(ctx, b.PipelineShare)
	if err != nil {
		return err
	}
	own, err := b.recording(ctx, wholePipeline)
	if err != nil {
		return err
	}
	b.table(onShare("Whole pipeline", b.PipelineShare), append([]row{own}, rows...),
		median(eventsTaken), median(scoresOut), spread(perSecond), ratio(perSecond), spread(peakMemory),
		median(ownCPU), median(monitorCPU), median(brokerCPU), median(postgresCPU))
	return nil
}

// embeddedPipeline is the same work in one process, with no servers.
func (b *bench) embeddedPipeline(ctx context.Context) error {
	own, err := b.recording(ctx, contender{"Embedded", embedded})
	if err != nil {
		return err
	}
	b.table(onShare("Whole pipeline, embedded", b.PipelineShare), []row{own},
		median(eventsTaken), median(scoresOut), spread(perSecond), spread(peakMemory), median(ownCPU))
	return nil
}

// recording measures a contender that has a monitor, and checks its record.
func (b *bench) recording(ctx context.Context, c contender) (row, error) {
	in, err := b.preloaded(ctx, b.PipelineShare)
	if err != nil {
		return row{}, err
	}
	measured, err := repeat("pipeline, "+c.name, b.Runs, func() (run figures, err error) {
		err = b.visit(ctx, c, in, func(s *site) (err error) {
			s.recorded = true
			run, err = s.drain(ctx)
			if err != nil {
				return err
			}
			return s.checkRecord(ctx)
		})
		return run, err
	})
	return row{c.name, measured}, err
}

// embedded sets up varsel serve, with the load in its own log.
func embedded(ctx context.Context, s *site) error {
	c := config.Default()
	c.Data, s.prefix = filepath.Join(s.folder, s.newName()), ""
	s.onClear(func(context.Context) error { return os.RemoveAll(c.Data) })
	s.start = func() error { return s.launchService("varsel", "serve") }
	// The scores are checked in their topic afterwards.
	if err := s.install(ctx, c, "VARSEL_DATA="+c.Data, "VARSEL_RETENTION_WHOLE_LOG=true"); err != nil {
		return err
	}
	return s.write(ctx, s.Log)
}

// monitorsProgress counts the scores and alerts that the monitor has committed.
func (s *site) monitorsProgress(ctx context.Context, scores int64) (recorded int64, caughtUp bool, err error) {
	positions, err := store.Get(ctx, s.Store, func(tx *store.Tx) ([]positiondb.Position, error) {
		return positiondb.OfService(tx, topology.Monitor)
	})
	if err != nil {
		return 0, false, err
	}
	for _, p := range positions {
		if p.Topic == stream.Scores || p.Topic == stream.Alerts {
			recorded += max(p.Next, 0)
		}
	}
	if recorded < scores {
		return recorded, false, nil
	}
	alerts, err := count(ctx, s.Log, stream.Alerts)
	return recorded, recorded >= scores+alerts, err
}

func (s *site) checkRecord(ctx context.Context) error {
	stored, err := store.Get(ctx, s.Store, func(tx *store.Tx) (int, error) {
		return ledgerdb.Count(tx, ledgerdb.Scores)
	})
	if err == nil && stored != s.tally.scores {
		err = fmt.Errorf("the monitor has recorded %d scores, of %d", stored, s.tally.scores)
	}
	return err
}
