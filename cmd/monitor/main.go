// Command monitor watches the model, repairs it, and serves the API.
package main

import (
	"github.com/varsel-risk/varsel/internal/cli"
	"github.com/varsel-risk/varsel/internal/follow"
)

func main() {
	cli.Service(follow.Monitor, "Watches the model, repairs it, and serves the API.").Main()
}
