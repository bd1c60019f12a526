// Command scorer rescores firms from the events topic.
package main

import (
	"github.com/varsel-risk/varsel/internal/cli"
	"github.com/varsel-risk/varsel/internal/follow"
)

func main() {
	cli.Service(follow.Scorer, "Rescores firms, and publishes scores, alerts and cohorts.").Main()
}
