package scorer_test

import (
	"testing"

	"github.com/varsel-risk/varsel/internal/envtest"
	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/internal/stream/streamtest"
	"github.com/varsel-risk/varsel/internal/warning"
	"github.com/varsel-risk/varsel/internal/wire"
)

func rules(id int, change func(*warning.Policy)) string {
	policy := warning.DefaultPolicy()
	policy.ID = id
	change(&policy)
	return string(wire.Encode(policy))
}

const trouble = `{"type":"troubles","id":1,"troubles":[{"firm_id":"B","name":"Mother AB","date":"2020-06-01","rule":"default","group_id":"G"}]}`

// warned takes one firm through everything that reaches the rules from outside its partition.
var warned = []string{
	clock("2020-05-01"), activate(1),
	rules(2, func(p *warning.Policy) { p.FilingGraceMonths, p.LGD = 3, 0.5 }), rules(1, func(*warning.Policy) {}),
	`{"type":"firm","firm_id":"A","sector":"Retail","group_id":"G"}`,
	`{"type":"exposure","firm_id":"A","loan_id":"1","date":"2020-04-01","exposure":600000,"undrawn":400000,"lender":"North"}`,
	`{"type":"sectors","date":"2020-03-31","pds":{"Retail":0.005}}`,
	statement("A", "2019-12-31", 50, ""),
	// It counts as known before the last score, so the reason can't be read off an earlier day.
	statement("A", "2019-12-31", 150, `,"revision":1,"known_on":"2020-02-01"`),
	clock("2020-06-01"), trouble, trouble,
	`{"type":"replay","over":false}`, clock("2021-04-02"), `{"type":"replay","over":true}`,
	outcome("A", "2021-04-02", "default"),
}

func TestAlertsSayWhatWhyAndHowMuch(t *testing.T) {
	env := run(t, warned...)
	streamtest.Equal(t, alertLines(t, env), []string{
		"2020-05-01 A/1 Downgraded from 2 to 5; PD rose from 0.67% to 4.74%; PD is 9.5 times the mean of 0.50% in Retail. Why: liabilities_to_assets rose from 0.5 to 1.5.",
		"2020-06-01 A/2 Trouble in group G on 2020-06-01: Mother AB (B) has defaulted.",
		"2021-04-01 A/3 Accounts are overdue: the last are for the year to 2019-12-31.",
		"2021-04-02 A/4 Defaulted from grade 5, at a PD of 4.74%.",
	})
	alerts := envtest.Decoded[wire.Alert](t, env.Log, stream.Alerts)
	first := alerts[0]
	streamtest.Equal(t, first.Exposure, &wire.Exposure{
		EAD: 900000, ExpectedLoss: new(450000 * first.After.PD), ExpectedLossChange: new(450000 * (first.After.PD - first.Before.PD)),
	})
	streamtest.Equal(t, first.Segment, wire.Segment{Sector: "Retail", GroupID: "G", Lenders: []string{"North"}})
	streamtest.Equal(t, []bool{alerts[1].Replayed, alerts[2].Replayed, alerts[3].Replayed}, []bool{false, true, false})
}

func TestRestartingChangesNoAlert(t *testing.T) {
	whole, broken := run(t, warned...), envtest.New(t, 1)
	for _, record := range warned {
		feed(t, broken, record)
	}
	for _, topic := range []stream.Topic{stream.Alerts, stream.Cohorts} {
		streamtest.Equal(t, streamtest.Values(envtest.Records(t, broken.Log, topic)), streamtest.Values(envtest.Records(t, whole.Log, topic)))
	}
}

func TestAnOldDefaultIsHistory(t *testing.T) {
	env := run(t, clock("2020-05-01"), outcome("A", "2015-01-01", "default"))
	streamtest.Equal(t, envtest.Decoded[wire.Alert](t, env.Log, stream.Alerts)[0].Replayed, true)
}
