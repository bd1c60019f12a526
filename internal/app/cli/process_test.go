package cli

import (
	"log/slog"
	"math"
	"runtime/debug"
	"testing"

	"github.com/KimMachineGun/automemlimit/memlimit"
)

func TestAServiceHasAMemoryLimitThoughNobodySetOne(t *testing.T) {
	machine, err := memlimit.FromSystem()
	if err != nil {
		t.Fatal(err)
	}
	quiet := slog.New(slog.DiscardHandler)
	defer debug.SetMemoryLimit(debug.SetMemoryLimit(math.MaxInt64))

	t.Setenv("GOMEMLIMIT", "off")
	limitMemory(quiet)
	if limit := debug.SetMemoryLimit(-1); limit != math.MaxInt64 {
		t.Errorf("GOMEMLIMIT was overruled by a limit of %d", limit)
	}
	t.Setenv("GOMEMLIMIT", "")
	limitMemory(quiet)
	if limit := debug.SetMemoryLimit(-1); uint64(limit) >= machine {
		t.Errorf("the limit is %d, on a machine with %d", limit, machine)
	}
}
