package operations

import (
	"context"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/positiondb"
	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/internal/stream/topology"
)

// Lag is how far a service's checkpoints are behind a topic, over all its partitions.
type Lag struct {
	Service string       `json:"service"`
	Topic   stream.Topic `json:"topic"`
	Records int64        `json:"records"`
	Behind  int64        `json:"behind"`
	// Missing means that the installation lacks the topic, so that its events can only come in files and by the API.
	Missing bool `json:"missing,omitempty"`
}

// Lag lists each service's lag on each topic that it reads, in the order in which data flows.
func (c *Operations) Lag(ctx context.Context, p Paging) (Page[Lag], error) {
	var lags []Lag
	for _, topic := range stream.Inputs() {
		lags = append(lags, Lag{Service: topology.Ingestor, Topic: topic, Missing: c.env.Log.Partitions(topic) == 0})
	}
	lags = append(lags, Lag{Service: topology.Scorer, Topic: stream.Events})
	for _, topic := range []stream.Topic{stream.Scores, stream.Alerts, stream.Cohorts} {
		lags = append(lags, Lag{Service: topology.Monitor, Topic: topic})
	}
	done, err := store.Get(ctx, c.env.Store, readCheckpoints)
	if err == nil && c.measureLags(ctx, lags, done) != nil {
		err = problem(Unavailable, "the log can't be reached")
	}
	return pageOf(p, lags, err)
}

type place struct {
	topic     stream.Topic
	partition int
}

func readCheckpoints(tx *store.Tx) (map[place]int64, error) {
	done := map[place]int64{}
	for _, service := range []string{topology.Ingestor, topology.Scorer, topology.Monitor} {
		positions, err := positiondb.OfService(tx, service)
		if err != nil {
			return nil, err
		}
		for _, p := range positions {
			done[place{p.Topic, p.Partition}] = max(p.Next, 0)
		}
	}
	return done, nil
}

func (c *Operations) measureLags(ctx context.Context, lags []Lag, done map[place]int64) error {
	// The log retries until its context ends, and this page is where people look when it is down.
	ctx, cancel := context.WithTimeout(ctx, 3*time.Second)
	defer cancel()
	var mutex sync.Mutex
	var group errgroup.Group
	group.SetLimit(16)
	for i := range lags {
		lag := &lags[i]
		for partition := range c.env.Log.Partitions(lag.Topic) {
			group.Go(func() error {
				end, err := c.env.Log.End(ctx, lag.Topic, partition)
				mutex.Lock()
				defer mutex.Unlock()
				lag.Records += end
				lag.Behind += max(end-done[place{lag.Topic, partition}], 0)
				return err
			})
		}
	}
	return group.Wait()
}
