//go:build linux

package main

import (
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/varsel-risk/varsel/internal/base/wait"
)

// latency times events from their place in the schedule to their alerts. The runs follow each other after one warm-up.
func (b *bench) latency(ctx context.Context) error {
	contenders := []contender{wholePipeline}
	for _, p := range b.peers {
		if !p.timed {
			continue
		}
		// Its docs advise no linger, but on few cores a little batching can be quicker, so both are tried.
		for _, lingerMS := range []int{0, 5} {
			c := p.tunedFor(goal{lowLatency: true, lingerMS: lingerMS})
			c.name = fmt.Sprintf("%s, linger.ms=%d", c.name, lingerMS)
			contenders = append(contenders, c)
		}
	}
	var rows []row
	for _, c := range contenders {
		note("latency, %s", c.name)
		err := b.visit(ctx, c, input{load{firms: b.Firms}, b.newName()}, func(s *site) error {
			measured, err := s.timeAlerts(ctx)
			rows = append(rows, row{c.name, measured})
			return err
		})
		if err != nil {
			return fmt.Errorf("latency, %s: %w", c.name, err)
		}
	}
	b.table(fmt.Sprintf("Event to alert, at %d events a second", b.Rate), rows,
		median(alertsTimed), spread(medianDelay), spread(tailDelay), ratio(tailDelay), spread(longestDelay))
	return nil
}

func (s *site) timeAlerts(ctx context.Context) (measured runs, err error) {
	// A first few events show that the contender is up, so that the warm-up isn't spent on a backlog.
	s.statements = 100
	if err := s.write(ctx, s.Log); err != nil {
		return nil, err
	}
	if _, err := s.drain(ctx); err != nil {
		return nil, err
	}
	t, err := s.flow(ctx, func(ctx context.Context) error {
		return wait.For(ctx, s.WarmUp+time.Duration(s.Runs)*s.Window)
	})
	if err != nil {
		return nil, err
	}
	for run := range s.Runs {
		from := t.began.Add(s.WarmUp + time.Duration(run)*s.Window)
		delays := t.between(from, from.Add(s.Window))
		slices.Sort(delays)
		quantile := func(share float64) float64 { return delays[int(math.Ceil(share*float64(len(delays))))-1] }
		measured = append(measured, figures{
			alertsTimed: float64(len(delays)),
			medianDelay: quantile(0.5), tailDelay: quantile(0.99), longestDelay: quantile(1),
		})
		note("run %d: %v", run+1, measured[run])
	}
	return measured, s.verify(ctx)
}
