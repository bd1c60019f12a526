package main

import (
	"strings"
	"testing"
	"time"

	"github.com/varsel-risk/varsel/internal/stream/streamtest"
)

func TestTheStatusLineLeavesNothingBehind(t *testing.T) {
	var screen strings.Builder
	line, seconds := &statusLine{out: &screen}, make(chan time.Time)
	line.count("Quick", seconds)()
	streamtest.Equal(t, screen.String(), "")

	stop := line.count("Slow", seconds)
	seconds <- time.Time{}
	seconds <- time.Time{}
	stop()
	line.replace("done\n", "")
	const cleared = "\r          \r"
	streamtest.Equal(t, screen.String(), "Slow... 1s"+cleared+"Slow... 2s"+cleared+"done\n")
}
