package web_test

import (
	"bytes"
	"compress/gzip"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"math"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"github.com/varsel-risk/varsel/internal/stream/streamtest"
)

type listing struct {
	Items []json.RawMessage
	Next  *string `json:"next_cursor"`
}

func TestPagesOfAListAddUpToIt(t *testing.T) {
	s := serveBank(t)
	s.post("/api/v1/events", lines("a", "b", "c", "d", "e")).is(http.StatusUnprocessableEntity)
	streamtest.Eventually(t, "the rejects are listed", func() bool {
		return len(decode[listing](s.get("/api/v1/rejects")).Items) == 5
	})
	for _, path := range []string{
		"/watchlist?", "/alerts?", "/firms?q=firm+1&", "/firms/steady/scores?",
		"/performance?", "/cohorts?", "/audit?", "/portfolio?by=sector,grade&", "/rejects?", "/lag?",
	} {
		whole := decode[listing](s.get(apiRoot + path + "limit=1000").is(http.StatusOK)).Items
		limit, paged := len(whole)/3+1, []json.RawMessage{}
		for cursor := new(""); cursor != nil && len(paged) < len(whole); {
			query := fmt.Sprint("limit=", limit)
			if *cursor != "" {
				query += "&cursor=" + *cursor
			}
			page := decode[listing](s.get(apiRoot + path + query).is(http.StatusOK))
			streamtest.Equal(t, len(page.Items) <= limit, true)
			paged, cursor = append(paged, page.Items...), page.Next
		}
		if len(whole) < 3 || len(paged) < len(whole) ||
			!slices.EqualFunc(paged[:len(whole)], whole, func(a, b json.RawMessage) bool { return bytes.Equal(a, b) }) {
			t.Errorf("%s: %d items by pages aren't the %d at once", path, len(paged), len(whole))
		}
		s.get(apiRoot+path+"cursor=x").is(http.StatusUnprocessableEntity, "cursor")
		s.get(apiRoot+path+"limit=1001").is(http.StatusUnprocessableEntity, `"field":"limit"`)
	}
}

func TestBadRequestsAreToldWhatIsWrong(t *testing.T) {
	s := serveBank(t)
	const actions, override = "/api/v1/watchlist/" + oddPath + "/actions", "/api/v1/firms/steady/override"
	s.get("/api/v1/nothing").is(404, "nothing at")
	s.get("/api/v1/firms/nobody").is(404, "nobody")
	s.get("/api/v1/firms/%00%FF").is(404)
	s.get("/api/v1/models/one").is(404)
	s.get("/api/v1/models/99999999999").is(404)
	s.get("/api/v1/watchlist?sectr=retail").is(422, `"field":"sectr"`)
	s.get("/api/v1/watchlist?status=gone").is(422, "gone")
	s.get("/api/v1/watchlist/export?format=pdf").is(422, `"field":"format"`)
	s.get("/api/v1/portfolio?by=colour").is(422, "colour")
	s.get("/api/v1/firms").is(422, `"field":"q"`)
	streamtest.Equal(t, s.get("/api/v1/rollback").is(405).header.Get("Allow"), "POST")
	s.post(actions, jsonBody(`{"kind":`)).is(400)
	s.post(actions, jsonBody(`[]`)).is(400, "JSON object")
	s.post(actions, jsonBody(`{"kind":"comment","note":"a"} {}`)).is(400, "one JSON object")
	s.post(actions, jsonBody(`{"knd":"comment"}`)).is(400, "knd")
	s.post(actions, jsonBody(`{"kind":5}`)).is(422, `"field":"kind"`)
	s.post(actions, jsonBody(`{"kind":"resolve"}`)).is(422, "why")
	s.post(actions, jsonBody(`{"kind":"acknowledge","seen":99}`)).is(409, "another alert")
	s.post(actions, jsonBody(`{"note":%q}`, strings.Repeat("x", 1<<20))).is(413)
	s.post("/api/v1/watchlist/steady/actions", jsonBody(`{"kind":"acknowledge"}`)).is(404, "not on the watch list")
	s.post(override, jsonBody(`{"grade":"2","until":"2024-06-30"}`)).is(422, `"field":"reason"`)
	s.post(override, jsonBody(`{"grade":"Z","until":"2024-06-30","reason":"why not"}`)).is(409, "not a grade")
	s.post("/api/v1/challengers/99/approve", body{}).is(404)
	s.post("/api/v1/challengers/1/approve", body{}).is(409, "not waiting")
	s.post("/api/v1/stress-runs", jsonBody(`{"dates":["2023-12-31","2024-06-30"],"series":{}}`)).is(422, "2024-03-31")
	s.post("/api/v1/deliveries/retry", jsonBody(`{"receiver":"nobody"}`)).is(404)
	s.post("/api/v1/events", lines(strings.Repeat("x", 32<<20+1))).is(413, "32 MiB")
	s.post("/api/v1/files", jsonBody(`{}`)).is(400, "multipart")
}

func TestDecisionsThroughTheAPI(t *testing.T) {
	s := serveBank(t)
	s.post("/api/v1/firms/steady/override", jsonBody(`{"grade":"1","until":"2024-06-30","reason":"guaranteed"}`)).
		is(200)
	s.await("/api/v1/firms/steady", `"reason":"guaranteed"`)
	s.get("/api/v1/overrides").is(200, "guaranteed")
	s.post("/api/v1/firms/steady/override/end", jsonBody(`{"reason":"it lapsed"}`)).is(200)
	s.get("/api/v1/overrides").is(200, `"items":[]`)

	s.post(apiRoot+s.heldChallenger()+"/approve", body{}).is(200, `"version":2`)
	back := jsonBody(`{"from":2,"reason":"too harsh"}`)
	s.post("/api/v1/rollback", back).is(200, `"version":3`)
	s.post("/api/v1/rollback", back).is(409, "version 3 is live")
	s.post("/api/v1/rollback", jsonBody(`{"to":2,"reason":"after all","by":"Ana"}`)).is(200, `"fate":"held"`)
	s.post(apiRoot+s.heldChallenger()+"/approve", jsonBody(`{"by":"ana"}`)).is(409, "someone else")
	s.post(apiRoot+s.heldChallenger()+"/reject", jsonBody(`{"reason":"no"}`)).is(200, `"fate":"declined"`)
	s.await("/api/v1/firms/steady", `"model_version":3`)
	s.post("/api/v1/deliveries/retry", body{}).is(200, `"requeued":0`)
}

const inputTopics = "/api/v1/lag?limit=6"

type scored struct {
	PD      float64
	Grade   string
	Current *scored
}

func TestScoringOnDemandAgreesWithTheStreamAndStoresNothing(t *testing.T) {
	s := serveBank(t)
	score := func(format string, args ...any) scored {
		t.Helper()
		return decode[scored](s.post("/api/v1/score", jsonBody(format, args...)).is(200))
	}
	published := func(id string) scored { return decode[struct{ Score scored }](s.get("/api/v1/firms/" + id)).Score }
	const statement = `"period_end":"2023-12-31","total_assets":5000,"total_liabilities":4900`
	before, lag := published(steady), s.get(inputTopics).text

	alone := score(`{"statement":{%s}}`, statement)
	whatIf := score(
		`{"firm_id":"steady","statement":{"total_assets":5000,"total_liabilities":4900},` +
			`"remarks":[{"remark":"payment"}]}`,
	)
	streamtest.Equal(t, *whatIf.Current, before)
	streamtest.Equal(t, score(`{"firm_id":"steady","statement":{%s}}`, statement).PD, alone.PD)
	if cleared := score(
		`{"firm_id":%q,"withdraw_remarks":true}`,
		odd,
	); cleared.PD >= cleared.Current.PD ||
		whatIf.PD <= alone.PD {
		t.Errorf("a remark should raise the PD: %+v, and %+v against %+v", cleared, whatIf, alone)
	}
	s.post("/api/v1/score", jsonBody(`{"firm_id":"steady","statement":{"total_liabilities":null}}`)).is(200,
		`"missing":[{"feature":"liabilities_to_assets"`)
	streamtest.Equal(t, s.get(inputTopics).text, lag)

	s.post("/api/v1/events", lines(
		`{"type":"statement","firm_id":"new",`+statement+`}`,
		`{"type":"statement","firm_id":"steady","revision":1,`+statement+`}`,
		`{"type":"remark","firm_id":"steady","date":"`+today+`","remark":"payment"}`,
	)).is(202)
	streamtest.Eventually(t, "the stream comes to the same PDs", func() bool {
		return published("new") == alone && published(steady).PD == whatIf.PD
	})

	s.post("/api/v1/score", jsonBody(`{}`)).is(422, `"field":"statement"`)
	s.post("/api/v1/score", jsonBody(`{"statement":{%s,"colour":1}}`, statement)).is(422, `"field":"statement.colour"`)
	s.post("/api/v1/score", jsonBody(`{"statement":{"period_end":"2024-12-31","total_assets":1}}`)).is(422,
		"after the business date")
	s.post("/api/v1/score", jsonBody(`{"firm_id":"nobody"}`)).is(404)
	serve(t, settingsFor(t.TempDir())).post("/api/v1/score", jsonBody(`{"statement":{%s}}`, statement)).is(409,
		"no model")
}

func TestMigrationAndGradeRatesCountTheSameFirms(t *testing.T) {
	s := serveBank(t)
	type row struct {
		Firms, Defaulted, Defaults, Left int
		To                               []int
		Rate                             float64 `json:"default_rate"`
		Low                              float64 `json:"default_rate_low"`
		High                             float64 `json:"default_rate_high"`
	}
	moves := decode[struct{ Result struct{ Rows []row } }](s.await("/api/v1/migration", `"done"`)).Result.Rows
	grades := decode[struct{ Grades struct{ Grades []row } }](s.get("/api/v1/model-health")).Grades.Grades
	streamtest.Equal(t, len(moves) >= 7 && len(moves) == len(grades), true)
	for i, move := range moves {
		g, stayed := grades[i], 0
		for _, firms := range move.To {
			stayed += firms
		}
		streamtest.Equal(t, []int{move.Firms, move.Defaulted, stayed, move.Left},
			[]int{g.Firms, g.Defaults, g.Firms - g.Defaults, 0})
		// With this many firms, Jeffreys' interval is near the normal one.
		if normal := 2 * 1.96 * math.Sqrt(
			g.Rate*(1-g.Rate)/float64(g.Firms),
		); g.Defaults >= 10 && g.Firms-g.Defaults >= 10 &&
			math.Abs((g.High-g.Low)/normal-1) > 0.1 {
			t.Errorf("grade %d: %+v", i+1, g)
		}
	}
}

func TestUsersTextIsNeverAFormulaInAnExport(t *testing.T) {
	s := serveBank(t)
	s.post("/api/v1/watchlist/"+oddPath+"/actions", jsonBody(`{"kind":"assign","assignee":"+SUM(A1)"}`)).is(200)
	for path, text := range map[string]string{
		"/api/v1/watchlist/export?assignee=%2BSUM(A1)&": oddName, "/api/v1/portfolio/export?": "@farming",
	} {
		table := s.get(path + "format=csv").is(200)
		rows, err := csv.NewReader(strings.NewReader(strings.TrimPrefix(table.text, "\uFEFF"))).ReadAll()
		streamtest.Must(t, err)
		cells := slices.Concat(rows...)
		streamtest.Equal(t, slices.ContainsFunc(cells, func(cell string) bool { return strings.HasSuffix(cell, text) }),
			true)
		streamtest.Equal(t,
			slices.IndexFunc(cells, func(cell string) bool { return strings.IndexAny(cell, "=+@") == 0 }), -1)

		book, err := excelize.OpenReader(strings.NewReader(s.get(path + "format=xlsx").is(200).text))
		streamtest.Must(t, err)
		found, err := book.SearchSheet(book.GetSheetName(0), text)
		streamtest.Must(t, err)
		streamtest.Equal(t, len(found), 1)
		formula, err := book.GetCellFormula(book.GetSheetName(0), found[0])
		streamtest.Must(t, err)
		streamtest.Equal(t, formula, "")
	}
}

func TestUploadsAccountForEveryRow(t *testing.T) {
	s := serve(t, settingsFor(t.TempDir()))
	const accounts = "Firm ID;Period end;Total assets\n0042;2023-06-30;1 000,5\n0043;2023-06-31;5\n"
	s.post("/api/v1/files", file("statements.csv", accounts, "dry_run", "true")).is(202, `"accepted":1,"rejected":1`,
		`"dry_run":true`)
	streamtest.Equal(t, strings.Count(s.get(inputTopics).text, `"records":0`), 6)

	s.post("/api/v1/files", file(`..\../statements.csv`, accounts)).is(202, `"line":3,"field":"Period end"`)
	s.await("/api/v1/firms/0042", "firm_id")
	s.await("/api/v1/rejects", `"source":"statements.csv","line":3`).is(200, "0043;2023-06-31;5")

	unclear := s.post("/api/v1/files", file("x.csv", "a,b\n1,2\n")).is(422, "x.csv", "give kind")
	streamtest.Equal(t, strings.Contains(unclear.text, "varsel-upload"), false)
	s.post("/api/v1/files", file("x.csv", accounts, "kind", "loans")).is(422, `"field":"kind"`)
	s.post("/api/v1/files", file("statements.csv", strings.Repeat("x", 32<<20))).is(413)
	s.post("/api/v1/events", lines("\x00\xff{")).is(422, `"rejected":1`)
	s.await("/api/v1/rejects", "\uFFFD\uFFFD{")

	var member bytes.Buffer
	packer := gzip.NewWriter(&member)
	_, err := packer.Write(make([]byte, 1<<20))
	streamtest.Must(t, err)
	streamtest.Must(t, packer.Close())
	s.post("/api/v1/files", file("statements.csv.gz", strings.Repeat(member.String(), 257))).is(422, "unpacking")
}

func TestAnswersSayWhatRowsDidAndWhichFieldsWereDropped(t *testing.T) {
	s := serve(t, settingsFor(t.TempDir()))
	const header, right, wrong = "firm_id,loan_id,date,exposure,<b>\n", "7,L,2023-06-30,5,\n", "7,L,2023-06-30,500,x\n"
	s.post("/upload", file("loans.csv", header+right)).is(200, "banner good", "1 new, 0 corrections")
	s.post("/upload", file("loans.csv", header+wrong)).is(200, "banner warn", "1 correction", "1 column dropped")
	s.post("/upload", file("loans.csv", header+right)).is(200, "banner warn", "1 lost", "send it with revision 1")
	s.post("/api/v1/files", file("loans.csv", header+wrong+right, "dry_run", "true")).is(202,
		`"repeats":1,"lost":1`, `"lost_rows":[{"file":"loans.csv","line":3,"firm_id":"7"`)

	const loan = `{"type":"exposure","firm_id":"7","loan_id":"L","date":"2023-06-30","exposure":5,"revision":1,`
	s.post("/api/v1/events", lines(loan+`"paid_on":"soon"}`, loan+`"withdrawn":true}`)).is(202, `"corrections":1`,
		`"dropped_fields":[{"type":"exposure","field":"paid_on","count":1}]`, `"line":2,"field":"withdrawn"`)
	quick := s.post("/api/v1/events?no_compare=true", lines(loan+`"paid_on":"soon"}`)).is(202, `"accepted":1`)
	streamtest.Equal(t, strings.Contains(quick.text, "repeats"), false)

	s.get("/api/v1/dropped-fields").is(200,
		`"field":"paid_on","count":2,"source":"api"`, `"field":"b","count":1,"source":"file"`)
	s.get("/data").is(200, "<code>paid_on</code>")
}

func TestAScenarioGivesTheSameLossInEveryForm(t *testing.T) {
	s := serveBank(t)
	loss := func(id string) float64 {
		type report struct {
			Loss float64 `json:"expected_loss"`
		}
		return decode[struct{ Result report }](
			s.await("/api/v1/stress-runs/"+id, `"computed_at"`).is(200, `"done"`),
		).Result.Loss
	}
	started := func(r reply) string { return decode[struct{ ID string }](r.is(202)).ID }
	want := loss(started(s.post("/api/v1/stress-runs",
		jsonBody("%s", strings.NewReplacer("[2,3,3]", "[2,2.5,3]", "[1,2,2]", "[1,1,1]").Replace(scenario)))))
	streamtest.Equal(t, want > 0, true)
	streamtest.Equal(t, loss(started(s.post("/api/v1/stress-runs/file", file(
		"slump.csv",
		"date,unemployment,short_rate,credit_spread,house_prices\n"+
			"2023-12-31,6,2,1,100\n2024-03-31,7,2.5,1,95\n2024-06-30,8,3,1,90\n",
	)))), want)
	run := s.post("/stress", form(
		"quarters",
		"2",
		"from.unemployment",
		"6",
		"to.unemployment",
		"8",
		"from.short_rate",
		"2",
		"to.short_rate",
		"3",
		"from.credit_spread",
		"1",
		"to.credit_spread",
		"1",
		"from.house_prices",
		"100",
		"to.house_prices",
		"90",
	)).
		is(303)
	streamtest.Equal(t, loss(strings.TrimPrefix(run.header.Get("Location"), "/stress/")), want)
}

func TestAFirmIsKnownAsSoonAsItsEventIsAccepted(t *testing.T) {
	s := serveBank(t)
	for id, path := range map[string]string{"new": "new", "/": "%2F", "x/": "x%2F"} {
		s.post("/api/v1/events", lines(fmt.Sprintf(`{"type":"firm","firm_id":%q}`, id))).is(http.StatusAccepted)
		s.get("/api/v1/firms/"+path).is(http.StatusOK, fmt.Sprintf(`"firm_id":%q`, id))
		s.get("/api/v1/firms/" + path + "/scores").is(http.StatusOK)
		s.get("/firms/" + path).is(http.StatusOK)
	}
	s.get("/firms/").is(http.StatusNotFound)
}
