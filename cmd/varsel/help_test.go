package main

import (
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/alecthomas/kong"
	"github.com/mattn/go-shellwords"

	"github.com/varsel-risk/varsel/internal/stream/streamtest"
)

// commandLine finds calls of varsel at the start of a line.
var commandLine = regexp.MustCompile(`(?m)^[ \t]*(?:bin/)?varsel (.*)$`)

// trialParser serves many command lines, since building a parser takes far longer than using it.
type trialParser struct {
	*kong.Kong
}

func newTrialParser() trialParser { return trialParser{program().Parser()} }

// try returns what a command line prints. One that ends the program, as --help does, has no fault.
func (p trialParser) try(words []string) (string, error) {
	var printed strings.Builder
	exited := false
	p.Stdout, p.Stderr, p.Exit = &printed, io.Discard, func(int) { exited = true }
	// kong remembers which flags the last line gave, and would not miss a required one.
	_ = kong.Visit(p.Model.Node, func(node kong.Visitable, next kong.Next) error {
		if value, isValue := node.(*kong.Value); isValue {
			value.Set, value.Active = false, false
		}
		return next(nil)
	})
	_, err := p.Parse(words)
	if exited {
		err = nil
	}
	return printed.String(), err
}

// parseLines parses each call up to any pipe, redirection or comment, and returns how many there were.
func (p trialParser) parseLines(t *testing.T, source, script string) int {
	t.Helper()
	calls := commandLine.FindAllStringSubmatch(strings.ReplaceAll(script, "\\\n", " "), -1)
	for _, call := range calls {
		if strings.Contains(call[1], `"$`) || strings.Contains(call[1], "$(") {
			continue // only a shell knows its values
		}
		words, err := (&shellwords.Parser{ParseComment: true}).Parse(call[1])
		if err == nil {
			_, err = p.try(words)
		}
		if err != nil {
			t.Errorf("%s: %s: %v", source, call[0], err)
		}
	}
	return len(calls)
}

func (p trialParser) helpOf(command string) string {
	help, _ := p.try(append(strings.Fields(command), "--help"))
	return help
}

func TestEveryCommandsHelpHasExamplesThatParse(t *testing.T) {
	p := newTrialParser()
	for _, command := range append(p.Model.Leaves(true), p.Model.Node) {
		_, shown, _ := strings.Cut(p.helpOf(command.Path()), "\nExamples:\n")
		if p.parseLines(t, "examples.txt", shown) == 0 {
			t.Errorf("%q has no example in examples.txt", command.Path())
		}
	}
}

func TestHelpShowsOnlyACommandsOwnExamples(t *testing.T) {
	p := newTrialParser()
	streamtest.Equal(t, commandLine.FindAllString(p.helpOf("watch show"), -1), []string{"  varsel watch show 0071"})
	streamtest.Equal(t, len(commandLine.FindAllString(p.helpOf("override"), -1)), 3)
}

func TestTheManualsCommandsParse(t *testing.T) {
	pages, err := filepath.Glob("../../docs/*/*.md")
	streamtest.Must(t, err)
	p, calls := newTrialParser(), 0
	for _, page := range append(pages, "../../README.md") {
		text, err := os.ReadFile(page)
		streamtest.Must(t, err)
		for _, block := range regexp.MustCompile("(?s)```sh\n(.*?)```").FindAllStringSubmatch(string(text), -1) {
			calls += p.parseLines(t, page, block[1])
		}
	}
	if calls == 0 {
		t.Error("no commands were found")
	}
}

func TestCompletionOffersWhatMayComeNext(t *testing.T) {
	for line, want := range map[string]string{
		"varsel sc":                          "score scorecard",
		"bin/varsel override ":               "set end list",
		"varsel replay history --fir":        "--first-model-at",
		"varsel rejects --l":                 "--limit",
		"varsel simulate --scenario re":      "recession",
		"varsel findings 1 --by ":            "sector region size",
		"varsel completion ":                 "bash zsh fish powershell",
		"varsel completion bash ":            "",
		"varsel completion --l":              "",
		"varsel send ":                       "",
		"varsel fit --table ":                "",
		"varsel send --dry-run --j":          "--json",
		"varsel watch --performing --sector": "--sector",
		"varsel":                             "",
		"":                                   "",
	} {
		var offered strings.Builder
		command, err := program().Parser(kong.Writers(&offered, io.Discard)).
			Parse([]string{"completion", "bash", "--line=" + line})
		streamtest.Must(t, err)
		streamtest.Must(t, command.Run())
		if got := strings.Join(strings.Fields(offered.String()), " "); got != want {
			t.Errorf("%q is offered %q, want %q", line, got, want)
		}
	}
}
