//go:build integration

package schemas_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/varsel-risk/varsel/internal/stream/streamtest"
)

const parserVersion = "3.6.6"

// parse prints the parser's errors and warnings, and then how many channels it found.
const parse = `
const {Parser, fromFile} = require("@asyncapi/parser");
fromFile(new Parser(), process.argv[1]).parse().then(({document, diagnostics}) => {
	for (const d of diagnostics.filter(d => d.severity <= 1)) console.log(d.path.join("."), d.message);
	console.log(document?.channels().length, "channels");
});`

func TestIntegrationTheAsyncAPIParserAcceptsTheDocument(t *testing.T) {
	tools := filepath.Join(must(os.UserCacheDir()), "varsel", "asyncapi-parser-"+parserVersion)
	if _, err := os.Stat(filepath.Join(tools, "package-lock.json")); err != nil {
		install := exec.CommandContext(
			t.Context(),
			"npm",
			"install",
			"--ignore-scripts",
			"--no-audit",
			"--prefix",
			tools,
			"@asyncapi/parser@"+parserVersion,
		)
		if output, err := install.CombinedOutput(); err != nil {
			t.Fatalf("install the parser: %v\n%s", err, output)
		}
	}
	node := exec.CommandContext(
		t.Context(),
		"node",
		"--no-deprecation",
		"--eval",
		parse,
		must(filepath.Abs("asyncapi.yaml")),
	)
	node.Dir = tools
	output, err := node.CombinedOutput()
	streamtest.Equal(t, string(output), "14 channels\n")
	streamtest.Must(t, err)
}
