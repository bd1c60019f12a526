package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"runtime"
	"runtime/debug"
	"syscall"

	"github.com/alecthomas/kong"

	"github.com/varsel-risk/varsel/internal/base/version"
)

// Program is one executable.
type Program struct {
	Name, Description string
	// Grammar is the struct that kong fills and runs.
	Grammar any
	// Examples holds paragraphs, each a comment and a command line.
	Examples string
}

// Parser returns the program's parser, with --version and with examples in --help.
func (p Program) Parser(options ...kong.Option) *kong.Kong {
	var common struct {
		Version kong.VersionFlag `help:"Print the version."`
	}
	return kong.Must(p.Grammar, append([]kong.Option{
		kong.Name(p.Name), kong.Description(p.Description), kong.Embed(&common),
		kong.Vars{"version": fmt.Sprintf("%s %s (%s, %s/%s)", p.Name, version.String(),
			runtime.Version(), runtime.GOOS, runtime.GOARCH)},
		kong.ConfigureHelp(kong.HelpOptions{Compact: true}), kong.Help(p.printHelp),
	}, options...)...)
}

// Main runs a program that has no examples.
func Main(name, description string, grammar any) {
	Program{Name: name, Description: description, Grammar: grammar}.Main()
}

// Main runs the command line, and exits non-zero on failure.
func (p Program) Main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(200) // most garbage is short-lived records, so some memory buys much time
	}
	// A second signal then ends the program at once.
	context.AfterFunc(ctx, stop)
	parser, args := p.Parser(kong.BindTo(ctx, (*context.Context)(nil))), os.Args[1:]
	if len(args) == 0 && len(parser.Model.Children) > 0 {
		args = []string{"--help"}
	}
	command, err := parser.Parse(args)
	parser.FatalIfErrorf(err)
	stopProfile, err := profileProcessor()
	parser.FatalIfErrorf(err)
	err = cmp.Or(command.Run(), stopProfile())
	if err != nil && ctx.Err() != nil {
		err = errors.New("interrupted")
	}
	if err != nil {
		fmt.Fprintf(os.Stderr, "%s: %v\n", p.Name, err)
		os.Exit(1)
	}
}

type serviceCommand struct {
	Server
	name  string
	serve Serve
}

func (c *serviceCommand) Run(ctx context.Context) error {
	return c.Start(ctx, "varsel-"+c.name, []string{c.name}, c.serve)
}

// Service returns the program that runs one service.
func Service(name, description string, serve Serve) Program {
	return Program{
		Name: name, Description: description, Grammar: &serviceCommand{name: name, serve: serve},
		Examples: fmt.Sprintf(`# Run on the Kafka, Redis and PostgreSQL that a file names
%[1]s --config varsel.yaml

# Run another one on the same machine
%[1]s --config varsel.yaml --listen 127.0.0.1:8090`, name),
	}
}
