// Command ingestor validates the input topics and writes the events topic.
package main

import (
	"github.com/varsel-risk/varsel/internal/cli"
	"github.com/varsel-risk/varsel/internal/follow"
)

func main() {
	cli.Service(follow.Ingestor, "Validates the input topics and writes the events topic.").Main()
}
