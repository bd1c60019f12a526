package monitor

import (
	"time"

	"github.com/varsel-risk/varsel/internal/service/consume"
	"github.com/varsel-risk/varsel/internal/stream"
)

// replayedAlertsHeld bounds the alerts that wait for a checkpoint, when one process records every partition.
const replayedAlertsHeld = 60_000

// historyIntake is the intake of a partition of alerts while a replay keeps the time. Nobody is notified of a replayed
// alert, so those may gather. Each commit writes every page of cases that it touches, and a few large ones touch far
// fewer pages than many small ones.
type historyIntake struct{ *intake }

var _ consume.Gatherer = historyIntake{}

func (historyIntake) GatherFor() time.Duration { return 5 * time.Second }

// Full is also true as soon as an alert is news.
func (h historyIntake) Full() bool {
	alerts := h.taken.alerts
	most := replayedAlertsHeld / max(h.env.Log.Partitions(stream.Alerts), 2)
	return len(alerts) >= most || len(alerts) > 0 && !alerts[len(alerts)-1].Replayed
}
