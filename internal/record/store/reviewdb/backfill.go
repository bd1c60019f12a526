package reviewdb

import "github.com/varsel-risk/varsel/internal/record/store"

// A backfill and the active monitor are in different processes, and speak through these marks.
var (
	// Called is raised by a backfill, and Answered set to it by a monitor that is running.
	Called   = store.NewMark[int]("monitor_called")
	Answered = store.NewMark[int]("monitor_answered")
	// Backfilled is the edition of the cohorts that a backfill has finished, and TakenIn the last that the monitor has
	// dealt with.
	Backfilled = store.NewMark[int]("backfilled")
	TakenIn    = store.NewMark[int]("backfill_taken_in")
	// QuietVersion is a portfolio's version that came of a backfill, so that nobody is notified of it.
	QuietVersion = store.NewMark[int]("quiet_version")
)
