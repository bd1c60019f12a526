//go:build integration

package acceptance

import (
	"bytes"
	"fmt"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/varsel-risk/varsel/internal/stream/schemaregistry/registrytest"
	"github.com/varsel-risk/varsel/internal/stream/streamtest"
	"github.com/varsel-risk/varsel/internal/testkit/stacktest"
)

const bankSettings = `
partitions: 2
input:
  columns: {all: {OrgNr: firm_id}}
  units: {remarks: 1000}
  remark_codes: {B1: payment}
`

// tool runs another project's program, and returns what it printed.
func tool(t *testing.T, command *exec.Cmd, stdin string) string {
	t.Helper()
	var stderr bytes.Buffer
	command.Stdin, command.Stderr = strings.NewReader(stdin), &stderr
	stdout, err := command.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%s", command.Path, err, &stderr)
	}
	return string(stdout)
}

func TestIntegrationJavaAndKcatFeedTheRealBroker(t *testing.T) {
	brokers, prefix := strings.Join(stacktest.Brokers(t), ","), stacktest.Prefix(t)
	schemas := registrytest.New(t,
		registrytest.Answers{"/schemas/ids/1": []byte(`{"schema":"{\"type\":\"record\",\"name\":\"R\",\"fields\":[` +
			`{\"name\":\"OrgNr\",\"type\":\"string\"},{\"name\":\"date\",\"type\":\"string\"},` +
			`{\"name\":\"remark\",\"type\":\"string\"},{\"name\":\"amount\",\"type\":\"string\"}]}"}`)},
	)
	schemas.Start()
	e := environment{
		"VARSEL_CONFIG=" + writeFile(t, "varsel.yaml", bankSettings), "VARSEL_DATA=" + t.TempDir(),
		"VARSEL_KAFKA_BROKERS=" + brokers, "VARSEL_PREFIX=" + prefix, "VARSEL_KAFKA_REGISTRY_URL=" + schemas.URL,
	}
	e.start(t, "ingestor")
	kcat := func(stdin, topic string, args ...string) string {
		return tool(t,
			exec.CommandContext(
				t.Context(),
				"kcat",
				append([]string{"-q", "-b", brokers, "-t", prefix + "." + topic}, args...)...),
			stdin,
		)
	}
	// A producer leaves a batch plain unless compressing it pays.
	remark := func(firm, day string) string {
		return fmt.Sprintf(`{"OrgNr":%q,"date":%q,"remark":"B1","amount":1.1%200s}`, firm, day, "")
	}

	tool(t, stacktest.Java(t, filepath.Join("testdata", "Bank.java"), brokers, prefix+".remarks"), "")
	want := []string{"avro", "cloud", "file", "mended", "edited"}
	for _, codec := range []string{"none", "gzip", "snappy", "lz4", "zstd"} {
		kcat(remark("kcat-"+codec, "2024-02-01"), "remarks", "-P", "-z", codec)
		want = append(want, "java-"+codec, "kcat-"+codec)
	}
	kcat(strings.Join([]string{
		"k|\x00\x00\x00\x00\x01\x08avro\x142024-02-01\x04B1\x061.1",
		`k|{"specversion":"1.0","id":"1","source":"/s","type":"t","data":` + remark("cloud", "2024-02-01") + "}",
		"k|" + remark("mended", "2024-02-30"), "k|" + strings.TrimSuffix(remark("edited", "2024-02-01"), "}"), "gone|",
	}, "\n")+"\n", "remarks", "-P", "-K", "|", "-Z")
	e.varsel(t, "send", writeFile(t, "remarks.csv", "OrgNr;date;remark;amount\nfile;2024-02-01;B1;1,1\n"))

	streamtest.Eventually(t,
		"three records are rejected",
		func() bool { return strings.Contains(e.varsel(t, "rejects", "--json"), `"total": 3`) },
	)
	inOrder(t, e.varsel(t, "rejects", "resend", "--problem", "date:", "--set", "date=2024-02-01"), "1 sent")
	corrected := strings.Replace(e.varsel(t, "rejects", "export", "--problem", "invalid JSON"), `1.1 `, `1.1}`, 1)
	inOrder(t, e.varsel(t, "rejects", "resend", "--from", writeFile(t, "corrected.jsonl", corrected)), "1 sent")
	inOrder(t, e.varsel(t, "rejects", "dismiss", "--problem", "tombstone"), "1 dismissed")
	inOrder(t, e.varsel(t, "rejects"), "No rejects")

	var events []string
	streamtest.Eventually(t, "every committed record has arrived", func() bool {
		events = slices.Collect(strings.Lines(kcat("", "events", "-C", "-e", "-X", "fetch.wait.max.ms=20")))
		// An ingestor begins each partition with this control record.
		events = slices.DeleteFunc(events, func(line string) bool { return line == `{"type":"ordered"}`+"\n" })
		return len(events) >= len(want)
	})
	var firms []string
	for _, line := range events {
		got := decode[map[string]any](t, line)
		firm := got["firm_id"].(string)
		streamtest.Equal(t,
			[]any{got["remark"], got["amount"], got["event_id"] == "/bureau#"+firm},
			[]any{"payment", 1100.0, strings.HasPrefix(firm, "java")},
		)
		firms = append(firms, firm)
	}
	streamtest.Equal(t, slices.Sorted(slices.Values(firms)), slices.Sorted(slices.Values(want)))
}

func TestIntegrationSendAccountsForEveryRow(t *testing.T) {
	e := environment{"VARSEL_CONFIG=" + writeFile(t, "varsel.yaml", bankSettings), "VARSEL_DATA=" + t.TempDir()}
	s := e.start(t, "varsel", "serve")
	file := writeFile(t, "remarks.csv", "OrgNr,date,remark,amount\n1,2024-02-01,B1,2\n\n2,2024-02-01,B9,3\nTotal,,,5\n")
	summary, err := e.try(t, "send", file, "--json")
	streamtest.ErrorSays(t, err, "1 of 3 rows were rejected")
	inOrder(t, summary, `"rows": 3`, `"accepted": 1`, `"rejected": 1`, `"skipped": 1`, `"errors"`, `"line": 4`, "B9")

	s.await(t, "/api/v1/rejects", "B9")
	_, err = e.try(t, "rejects", "resend", "--all")
	streamtest.ErrorSays(t, err, "remarks.csv:4", "B9")
	inOrder(t,
		append(environment{"VARSEL_INPUT_REMARK_CODES={B9: tax}"}, e...).varsel(t, "rejects", "resend", "--all"),
		"1 sent",
	)
	s.await(t, "/api/v1/rejects", `"items":[]`)
	s.await(t, "/api/v1/firms/2", `"amount":3000`)

	// What a dry run prints can be sent under the same settings.
	printed, _ := e.try(t, "send", "--dry-run", file)
	inOrder(t, printed, `"amount":2000,`)
	streamtest.Equal(t, e.varsel(t, "send", "--dry-run", writeFile(t, "again.jsonl", printed)), printed)
}
