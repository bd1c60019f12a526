package envtest

import "time"

// ReplayPace is the app.Options.CheckpointEvery of a test that moves the date. With none, each new date waits for the
// ingestor to fall idle.
const ReplayPace = time.Second
