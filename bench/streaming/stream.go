//go:build linux

package main

import (
	"context"
	"errors"
	"fmt"
)

// streamAndOn runs the stream job, and then the jobs that need all firms loaded on what Varsel's last run leaves.
func (b *bench) streamAndOn(ctx context.Context) (err error) {
	var rows []row
	if b.wants("stream") {
		rows, err = b.peersStreams(ctx, 1)
	}
	if err != nil {
		return err
	}
	in, err := b.preloaded(ctx, 1)
	if err != nil {
		return err
	}
	loaded, times := &site{}, b.Runs
	defer func() { err = errors.Join(err, loaded.clear()) }()
	if !b.wants("stream") {
		times = 1
	}
	own, err := repeat("stream, Varsel", times, func() (_ figures, err error) {
		if err := loaded.clear(); err != nil {
			return nil, err
		}
		loaded, err = b.open(ctx, varsel, in)
		if err != nil {
			return nil, err
		}
		return loaded.drain(ctx)
	})
	if err != nil {
		return err
	}
	if b.wants("stream") {
		b.table("Stream", append([]row{{varsel.name, own}}, rows...),
			median(eventsTaken), median(scoresOut), spread(perSecond), ratio(perSecond), median(firstOutput),
			spread(peakMemory), ratio(peakMemory), median(ownCPU), median(brokerCPU), median(postgresCPU))
	}
	if b.wants("rescore") {
		err = loaded.rescore(ctx)
	}
	if err == nil && b.wants("restart") {
		err = loaded.restart(ctx)
	}
	return err
}

// peersStreams gives each peer a share of the load, or the smaller one that is set for it.
func (b *bench) peersStreams(ctx context.Context, share float64) (rows []row, err error) {
	for _, p := range b.peers {
		measured, err := b.peersStream(ctx, p, min(share, p.share))
		if err != nil {
			return nil, err
		}
		rows = append(rows, measured)
	}
	return rows, nil
}

func (b *bench) peersStream(ctx context.Context, p peer, share float64) (row, error) {
	in, err := b.preloaded(ctx, share)
	if err != nil {
		return row{}, err
	}
	c := p.tunedFor(throughput)
	measured, err := repeat("stream, "+c.name, b.Runs, func() (run figures, err error) {
		err = b.visit(ctx, c, in, func(s *site) (err error) {
			run, err = s.drain(ctx)
			return err
		})
		return run, err
	})
	return row{onShare(c.name, share), measured}, err
}

func onShare(name string, share float64) string {
	if share == 1 {
		return name
	}
	return fmt.Sprintf("%s, on the first %.3g%% of the load", name, 100*share)
}
