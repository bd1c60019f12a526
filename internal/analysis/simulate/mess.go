package simulate

import (
	"maps"
	"math/rand/v2"
	"strconv"

	"github.com/varsel-risk/varsel/pkg/event"
)

// messyColumns are those that a messy bank's files have beyond a tidy one's.
var messyColumns = map[string]string{
	statementsFile: "currency,scope,interim,months",
	remarksFile:    "currency,paid_on",
	outcomesFile:   "outcome_id,withdrawn",
	exposuresFile:  "currency,revision",
	firmsFile:      "merged_into",
}

// row holds a line's cells by their columns.
type row map[string]string

// with returns a copy with other values for some columns, given as pairs.
func (r row) with(pairs ...string) row {
	changed := maps.Clone(r)
	for i := 0; i < len(pairs); i += 2 {
		changed[pairs[i]] = pairs[i+1]
	}
	return changed
}

// scaled returns a copy in which those of some columns that have a value are multiplied.
func (r row) scaled(factor float64, columns ...string) row {
	changed := maps.Clone(r)
	for _, column := range columns {
		value, err := strconv.ParseFloat(r[column], 64)
		if err == nil {
			changed[column] = decimals(factor * value)
		}
	}
	return changed
}

var (
	flowColumns  = event.FlowItems()
	itemColumns  = append(event.BalanceItems(), flowColumns...)
	moneyColumns = map[string][]string{
		statementsFile: itemColumns, remarksFile: {"amount"}, exposuresFile: {"exposure", "undrawn"},
	}
)

// mess turns a tidy bank's rows into a real one's: in several currencies, with mistakes that are later mended.
// It draws its own random numbers, so the firms and their fates are the same with and without it.
type mess struct {
	files  *files
	random *rand.Rand
	rates  rates
	// borrowers is by the id that each was founded with.
	borrowers map[string]*borrower
}

func newMess(files *files, seed uint64) *mess {
	m := &mess{files: files, random: rand.New(rand.NewPCG(seed, 0x6d657373)), borrowers: map[string]*borrower{}}
	m.rates = m.drawRates()
	return m
}

func (m *mess) chance(probability float64) bool { return m.random.Float64() < probability }

func (m *mess) days(least, most int) event.Date {
	return event.Date(least + m.random.IntN(most-least+1))
}

func (m *mess) borrower(foundedAs string) *borrower {
	if m.borrowers[foundedAs] == nil {
		m.borrowers[foundedAs] = &borrower{
			id: foundedAs, currency: m.drawCurrency(), isParent: m.chance(0.1), filesInterim: m.chance(0.1),
			remarks: map[string]row{},
		}
	}
	return m.borrowers[foundedAs]
}

// deliver writes a true row on each of some days, and its company on the first.
func (m *mess) deliver(name string, r row, days []event.Date) {
	if name == macroFile {
		m.repeat(name, r, days)
		return
	}
	b, day := m.borrower(r["firm_id"]), days[0]
	// Some systems never hear of a new id.
	if m.chance(0.8) {
		r["firm_id"] = b.id
	}
	if money := moneyColumns[name]; money != nil && b.currency != BaseCurrency {
		r = r.scaled(1/m.rates.on(b.currency, day), money...).with("currency", b.currency)
	}
	b.note(name, r)
	switch name {
	case statementsFile:
		m.deliverStatement(b, r, days)
	case exposuresFile:
		m.deliverBalance(r, days)
	case remarksFile:
		m.repeat(name, r, days)
		m.perhapsPay(b, r, day)
	default:
		m.repeat(name, r, days)
	}
}

func (m *mess) repeat(name string, r row, days []event.Date) {
	for _, day := range days {
		m.files.put(name, day, r)
	}
}

// deliverStatement now and then has a slip in units come first, and even come again after its correction.
func (m *mess) deliverStatement(b *borrower, r row, days []event.Date) {
	slip, slipped := r.scaled(1000, "total_assets", "cash"), m.chance(0.02)
	if slipped {
		m.files.put(statementsFile, days[0], slip)
	}
	m.repeat(statementsFile, r, days)
	if slipped && m.chance(0.25) {
		m.files.put(statementsFile, days[0], slip)
	}
	if b.isParent {
		group := r.scaled(3, itemColumns...).scaled(0.5, "ebitda", "ebit", "cash")
		m.files.put(statementsFile, days[0]+m.days(0, 30), group.with("scope", event.ScopeConsolidated))
	}
}

// deliverBalance corrects a mistake by a later row, or by a revision that overtakes it.
func (m *mess) deliverBalance(r row, days []event.Date) {
	slip := r.scaled(100, "exposure")
	switch draw := m.random.Float64(); {
	case draw < 0.04:
		m.files.put(exposuresFile, days[0], slip)
		m.repeat(exposuresFile, r, days)
	case draw < 0.06:
		m.repeat(exposuresFile, r.with("revision", "1"), days)
		m.files.put(exposuresFile, days[0], slip)
	default:
		m.repeat(exposuresFile, r, days)
	}
}

// perhapsPay waits until a remark can no longer turn out to be a mistake.
func (m *mess) perhapsPay(b *borrower, r row, knownOn event.Date) {
	if r["amount"] == "" || r["withdrawn"] != "" || !m.chance(0.3) {
		return
	}
	b.payments = append(b.payments, payment{r["remark_id"], knownOn + m.days(45, 120)})
}

// live adds what happens to a firm that survives the quarter after a day.
func (m *mess) live(c *company, start event.Date) {
	b := m.borrower(c.id)
	if m.chance(0.003) {
		m.mistakeForDefault(b, start+m.days(1, 55))
	}
	halfYear := c.accounts.periodEnd.AddMonths(6)
	if b.filesInterim && halfYear <= start && halfYear > start.AddMonths(-3) {
		half := b.statement.scaled(0.3, flowColumns...)
		interim := half.with("period_end", halfYear.String(), "revision", "0", "interim", "true", "months", "6")
		m.files.put(statementsFile, start+m.days(30, 80), interim)
	}
	if b.id == c.id && m.chance(0.002) {
		b.id = "M" + c.id
		m.files.put(firmsFile, start+m.days(1, 60), row{"firm_id": c.id, "merged_into": b.id})
	}
	m.reportPayments(b, start.AddMonths(3))
}

func (m *mess) mistakeForDefault(b *borrower, day event.Date) {
	mistake := row{"firm_id": b.id, "date": day.String(), "outcome": event.OutcomeDefault}
	if m.chance(0.5) {
		mistake["outcome_id"] = "D-" + b.id + "-" + day.String()
	}
	m.files.put(outcomesFile, day, mistake)
	m.files.put(outcomesFile, day+m.days(1, 30), mistake.with("withdrawn", "true"))
}

// reportPayments sends again, as paid, the standing remarks that are paid by a day.
func (m *mess) reportPayments(b *borrower, through event.Date) {
	var later []payment
	for _, p := range b.payments {
		remark := b.remarks[p.remarkID]
		switch {
		case p.day > through:
			later = append(later, p)
		case remark != nil:
			remark["paid_on"] = p.day.String()
			m.files.put(remarksFile, p.day, remark)
		}
	}
	b.payments = later
}
