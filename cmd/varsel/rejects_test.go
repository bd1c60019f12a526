package main

import (
	"os"
	"strings"
	"testing"

	"github.com/varsel-risk/varsel/internal/console/receipt"
	"github.com/varsel-risk/varsel/internal/stream/streamtest"
)

func TestAResentRejectThatLosesIsToldOf(t *testing.T) {
	t.Chdir(t.TempDir())
	data := "--data=" + t.TempDir()
	const loans = "firm_id,loan_id,date,exposure,revision\nA,1,2024-06-31,5,0\nA,1,2024-06-30,7,1\n"
	streamtest.Must(t, os.WriteFile("loans.csv", []byte(loans), 0o600))
	err := withFlags(t, &sendCommand{}, "loans.csv", data).Run(t.Context())
	streamtest.ErrorSays(t, err, "1 of 2 rows")
	r := jsonFrom[receipt.Receipt](t, &resendCommand{}, "--all", "--set=date=2024-06-30", "--by=anna", data)
	streamtest.Equal(t, []any{r.Accepted, r.Counts, len(r.LostRows)}, []any{1, &receipt.Counts{Lost: 1}, 1})
}

func TestAReplayListsAMergeThatItRefused(t *testing.T) {
	currencyFiles(t)
	const merges = "firm_id,merged_into,known_on\nA,B,2024-05-01\nB,A,2024-06-01\n"
	streamtest.Must(t, os.WriteFile("bank/firms.csv", []byte(merges), 0o600))
	summary := jsonFrom[struct{ Rejects int }](t, &replayCommand{},
		"bank", "--config=euro.yaml", "--out=out", "--model=model.json", "--force")
	listed, err := os.ReadFile("out/rejects.jsonl")
	streamtest.Must(t, err)
	streamtest.Equal(t, []int{summary.Rejects, strings.Count(string(listed), "would make a cycle")}, []int{1, 1})
}
