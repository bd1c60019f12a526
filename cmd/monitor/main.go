// Command monitor watches the model, repairs it, and serves the API.
package main

import (
	"github.com/varsel-risk/varsel/internal/cli"
	"github.com/varsel-risk/varsel/internal/follow"
)

func main() {
	cli.Main("monitor", "Watches the model, repairs it, and serves the API.", &cli.Server{Services: []string{follow.Monitor}})
}
