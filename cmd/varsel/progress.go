package main

import (
	"fmt"
	"os"
	"strings"

	"github.com/schollz/progressbar/v3"

	"github.com/varsel-risk/varsel/pkg/event"
)

// progress shows how far a replay has come: as a moving bar on a terminal, and else as a few lines.
type progress struct {
	bar          *progressbar.ProgressBar
	total, shown int
}

func newProgress(total int) *progress {
	p := &progress{total: total}
	if stderrIsTerminal() {
		p.bar = progressbar.NewOptions(total, progressbar.OptionSetWriter(os.Stderr), progressbar.OptionShowCount(),
			progressbar.OptionSetWidth(30), progressbar.OptionClearOnFinish())
	}
	return p
}

// A bar that can't be drawn is no reason to stop, so its errors are dropped.

func (p *progress) update(day event.Date, done int) {
	if p.bar != nil {
		p.bar.Describe(day.String())
		_ = p.bar.Set(done)
		return
	}
	const steps, width = 4, 20
	if step := steps * done / p.total; step > p.shown {
		p.shown = step
		bar := strings.Repeat("=", width*step/steps)
		fmt.Fprintf(os.Stderr, "[%-*s] %3d%%  %d of %d events, to %s\n", width, bar, 100*step/steps, done, p.total, day)
	}
}

// clear makes room for other output.
func (p *progress) clear() {
	if p.bar != nil {
		_ = p.bar.Clear()
	}
}
