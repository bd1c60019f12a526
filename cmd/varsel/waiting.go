package main

import (
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"time"

	"golang.org/x/term"
)

// statusLine is a terminal's last line, which messages clear before they are written.
type statusLine struct {
	sync.Mutex
	out   io.Writer
	width int
	// taken is held by the outermost activity, which is the one shown.
	taken sync.Mutex
}

var stderrLine = &statusLine{out: os.Stderr}

func stderrIsTerminal() bool { return term.IsTerminal(int(os.Stderr.Fd())) }

// showActivity shows on a terminal what is being waited for, and for how long.
// Nothing may be written to standard output until it is stopped.
func showActivity(activity string) (stop func()) {
	if !stderrIsTerminal() || !stderrLine.taken.TryLock() {
		return func() {}
	}
	stopCounting := stderrLine.count(activity, time.Tick(time.Second))
	return func() {
		stopCounting()
		stderrLine.taken.Unlock()
	}
}

func during[T any](activity string, work func() (T, error)) (T, error) {
	defer showActivity(activity)()
	return work()
}

// count shows an activity's seconds until it is stopped.
func (l *statusLine) count(activity string, seconds <-chan time.Time) (stop func()) {
	stopped := make(chan struct{})
	var counting sync.WaitGroup
	counting.Go(func() {
		for elapsed := time.Second; ; elapsed += time.Second {
			select {
			case <-seconds:
				l.replace("", fmt.Sprintf("%s... %s", activity, elapsed))
			case <-stopped:
				l.replace("", "")
				return
			}
		}
	})
	return func() {
		close(stopped)
		counting.Wait()
	}
}

// replace writes a message in the line's place, and a new status after it.
func (l *statusLine) replace(message, status string) {
	l.Lock()
	defer l.Unlock()
	if l.width > 0 {
		// Spaces clear the line on consoles that know no escape codes too.
		message = "\r" + strings.Repeat(" ", l.width) + "\r" + message
	}
	l.width = len(status)
	fmt.Fprint(l.out, message+status)
}
