package replay_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/varsel-risk/varsel/internal/files/eventfile"
	"github.com/varsel-risk/varsel/internal/service/replay"
	"github.com/varsel-risk/varsel/internal/stream/streamtest"
	"github.com/varsel-risk/varsel/internal/testkit/envtest"
)

// readFiles reads files, given as names and texts by turns, with so little memory that every row goes to disk.
func readFiles(t *testing.T, files ...string) *replay.History {
	t.Helper()
	dir := t.TempDir()
	for pair := range slices.Chunk(files, 2) {
		streamtest.Must(t, os.WriteFile(filepath.Join(dir, pair[0]), []byte(pair[1]), 0o600))
	}
	history, err := replay.Read(t.Context(), dir, replay.Reading{
		Files: eventfile.Options{Note: func(string) {}}, Today: envtest.Day("2021-12-24"), SortMemory: 1,
		Lags: replay.Lags{StatementDays: 120, RestatementMonths: 12, CorrectionDays: 30},
	})
	streamtest.Must(t, err)
	t.Cleanup(func() { streamtest.Must(t, history.Close()) })
	return history
}

const (
	statements = "event_id,firm_id,period_end,total_assets,revision,scope,known_on\n"
	remarks    = "event_id,firm_id,date,remark,remark_id,withdrawn,paid_on,known_on\n"
	outcomes   = "event_id,firm_id,date,outcome,outcome_id,withdrawn,known_on\n"
	exposures  = "event_id,firm_id,loan_id,date,exposure,revision,known_on\n"
	firms      = "event_id,firm_id,name,sector,region,merged_into,known_on\n"
)

// Each case gives firm A's rows, and the order and days in which they are known, by event id.
var datingCases = map[string]struct{ file, want string }{
	"a higher revision comes with the next accounts, wherever its row is": {
		statements + "b,A,2019-12-31,2,1,,\na,A,2019-12-31,1,0,,\n", "a 2020-04-29, b 2021-04-30"},
	"so do later rows, in their order": {
		statements + "a,A,2019-12-31,9,,,\nb,A,2019-12-31,5,,,\nc,A,2019-12-31,7,,,\n",
		"a 2020-04-29, b 2021-04-30, c 2021-04-30"},
	"a repeated row is no restatement": {
		statements + "a,A,2019-12-31,1,,,\nb,A,2019-12-31,1,,,\n", "a 2020-04-29, b 2020-04-29"},
	"a repeat brings nothing forward": {
		statements + "a,A,2019-12-31,1,,,\nb,A,2019-12-31,1,,,2020-09-01\n", "a 2020-09-01, b 2020-09-01"},
	"the group's accounts are no restatement": {
		statements + "a,A,2019-12-31,1,,,\nb,A,2019-12-31,2,,consolidated,\n", "a 2020-04-29, b 2020-04-29"},
	"late accounts hold back the restatement that they bring": {
		statements + "a,A,2019-12-31,1,,,\nb,A,2019-12-31,2,,,\nc,A,2020-12-31,3,,,2021-08-01\n",
		"a 2020-04-29, b 2021-08-01, c 2021-08-01"},
	"a restatement without its original is still one": {
		statements + "a,A,2018-12-31,1,0,,\nb,A,2019-12-31,2,1,,\n", "a 2019-04-30, b 2021-04-30"},
	"unless revisions are counted from 1": {
		statements + "a,A,2018-12-31,1,1,,\nb,A,2019-12-31,2,1,,\n", "a 2019-04-30, b 2020-04-29"},
	"a guess doesn't displace a later row that is dated": {
		statements + "a,A,2019-12-31,1,,,\nb,A,2019-12-31,2,,,2020-03-01\n", "a 2020-03-01, b 2020-03-01"},
	"given dates stay, and the later row stays later": {
		statements + "a,A,2019-12-31,9,,,2020-03-01\nb,A,2019-12-31,2,1,,2020-03-01\nc,A,2019-12-31,1,1,,2020-03-01\n",
		"a 2020-03-01, b 2020-03-01, c 2020-03-01"},
	"what the file holds is known by today": {
		statements + "a,A,2021-09-30,1,,,\nb,A,2021-09-30,2,,,\n", "a 2021-12-24, b 2021-12-24"},
	"a withdrawal comes after its remark, wherever its row is": {
		remarks + "b,A,2020-03-10,tax,,true,,\na,A,2020-03-10,tax,R,,,2020-03-20\n", "a 2020-03-20, b 2020-04-19"},
	"a withdrawal's own later date is its day": {
		remarks + "a,A,2020-03-10,tax,R,,,\nb,A,2020-03-12,tax,R,true,,\n", "a 2020-03-10, b 2020-03-12"},
	"a dated withdrawal may come at once": {
		remarks + "a,A,2020-03-10,tax,R,,,\nb,A,2020-03-10,tax,R,true,,2020-03-10\n", "a 2020-03-10, b 2020-03-10"},
	"a payment is known when it is made": {
		remarks + "a,A,2020-03-10,tax,R,,,\nb,A,2020-03-10,tax,R,,2020-08-01,\n", "a 2020-03-10, b 2020-08-01"},
	"a mistaken default stands for a while": {
		outcomes + "a,A,2020-03-10,default,,,\nb,A,2020-03-10,default,,true,\n", "a 2020-03-10, b 2020-04-09"},
	"a backdated default isn't known before the first report": {
		outcomes + "a,A,2020-06-01,default,D,,\nb,A,2020-02-01,default,D,,\n", "a 2020-06-01, b 2020-07-01"},
	"a revised balance comes later, and a tie goes to the later row": {
		exposures + "a,A,L,2020-03-01,9,,\nb,A,L,2020-03-01,5,,\nc,A,L,2020-03-01,7,1,\nd,A,L,2020-03-01,6,1,\n",
		"a 2020-03-01, b 2020-03-01, c 2020-03-31, d 2020-03-31"},
	"further details hold from the start, and changed ones from the end": {
		firms + "a,A,,retail,,,\nb,A,,,north,,\nc,A,,property,,,\nd,A,,retail,,,\n", "a , b , d , c 2021-01-01"},
}

func TestUndatedCorrectionsArePutOff(t *testing.T) {
	for name, c := range datingCases {
		history := readFiles(t, "other.csv", statements+"z,Z,2019-12-31,1,,,\n", "rows.csv", c.file)
		var inOrder, byFirm []string
		for e := range history.InOrder() {
			if e.FirmID == "A" {
				inOrder = append(inOrder, e.ID+" "+e.KnownOn.String())
			}
		}
		for id, events := range history.ByFirm() {
			for i := 0; id == "A" && i < len(events); i++ {
				byFirm = append(byFirm, events[i].ID+" "+events[i].KnownOn.String())
			}
		}
		if strings.Join(inOrder, ", ") != c.want || !slices.Equal(inOrder, byFirm) {
			t.Errorf("%s: got %q in order and %q by firm, want %s", name, inOrder, byFirm, c.want)
		}
	}
}

func TestAnUndatedMergerFollowsTheOldIDsLastFact(t *testing.T) {
	history := readFiles(t,
		"firms.csv", firms+",A,Alfa,retail,,B,\n", "statements.csv", statements+",A,2019-12-31,1,,,\n")
	var got []string
	for e := range history.InOrder() {
		if e.Firm != nil {
			got = append(got, fmt.Sprintf("%s/%s/%s", e.KnownOn, e.Firm.Sector, e.Firm.MergedInto))
		}
	}
	streamtest.Equal(t, got, []string{"/retail/", "2020-05-29//B"})
}

func TestAssumptionsAreCountedAndDoNotLengthenTheHistory(t *testing.T) {
	history := readFiles(t, "statements.csv",
		statements+",B,2019-12-31,1,,,\n,B,2019-12-31,2,,,\n"+
			",A,2019-12-31,1,,,\n,A,2019-12-31,2,,,\n,C,2019-12-31,1,,,\n")
	var got []string
	for _, a := range history.Assumed {
		got = append(got, fmt.Sprint(a.Of, " ", a.Rows, " from line ", a.First.Line))
	}
	streamtest.Equal(t, got, []string{"statements 3 from line 2", "restatements 2 from line 3"})
	streamtest.Equal(t, history.Last.String(), "2020-04-29")
}
