package monitor

import (
	"context"
	"errors"
	"testing"

	"github.com/varsel-risk/varsel/internal/risk/review"
)

func TestAStopDoesNotWaitForAFit(t *testing.T) {
	ctx, stop := context.WithCancel(t.Context())
	_, err := unlessStopped(ctx, func() (review.Report, error) {
		stop()
		<-t.Context().Done()
		return review.Report{}, nil
	})
	if !errors.Is(err, context.Canceled) {
		t.Fatalf("got %v", err)
	}
}
