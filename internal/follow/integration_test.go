//go:build integration

package follow_test

import (
	"testing"

	"github.com/varsel-risk/varsel/internal/stacktest"
)

func TestIntegrationLossesOnKafka(t *testing.T) {
	testLosses(t, func(t *testing.T) ([]string, string) { return stacktest.Brokers(t), stacktest.Prefix(t) })
}
