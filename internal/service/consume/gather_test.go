package consume_test

import (
	"context"
	"testing"
	"time"

	"github.com/varsel-risk/varsel/internal/service/consume"
	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/internal/stream/streamtest"
	"github.com/varsel-risk/varsel/internal/testkit/envtest"
)

// gatherer feeds itself a record at a time, so that its partition is never idle, and is full at three.
type gatherer struct {
	log   stream.Log
	held  int
	saved chan int
}

func (g *gatherer) Handle(ctx context.Context, records []stream.Record) error {
	g.held += len(records)
	return g.log.Append(ctx, stream.Scores, 0, streamtest.Numbered(1))
}

func (g *gatherer) Checkpoint() (consume.Checkpoint, error) {
	select {
	case g.saved <- g.held:
	default:
	}
	g.held = 0
	return consume.Checkpoint{}, nil
}

func (*gatherer) GatherFor() time.Duration { return time.Hour }
func (g *gatherer) Full() bool             { return g.held >= 3 }

func TestAGathererIsCheckpointedAtFirstAndThenWhenItIsFull(t *testing.T) {
	env := envtest.New(t, 1)
	g := &gatherer{log: env.Log, saved: make(chan int, 3)}
	streamtest.Must(t, env.Log.Append(t.Context(), stream.Scores, 0, streamtest.Numbered(1)))
	envtest.Start(t, func(ctx context.Context) error {
		return consume.Run(ctx, env, consume.Job{
			Service: "monitor", Topics: []stream.Topic{stream.Scores},
			Open: func(context.Context, stream.Claim, []byte) (consume.Handler, error) { return g, nil },
		})
	})
	for _, want := range []int{1, 3, 3} {
		streamtest.Equal(t, streamtest.Receive(t, g.saved), want)
	}
}
