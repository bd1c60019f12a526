package stress

import (
	"fmt"
	"hash/maphash"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/varsel-risk/varsel/internal/files/table"
	"github.com/varsel-risk/varsel/internal/risk/cohort"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/model"
	"github.com/varsel-risk/varsel/pkg/portfolio"
)

const ageColumn = "age_years"

// FileOptions say how to read a portfolio file.
type FileOptions struct {
	Format      table.Options
	Assumptions portfolio.Assumptions
	// Model, if set, will give the PDs, so the file needs none, and the columns that it can use are kept.
	Model *Model
	// BaseCurrency may be empty, and Rates is called only if the file has amounts in another.
	BaseCurrency string
	Rates        RateSource
}

// bookFile reads a row for each loan.
// What a row says of its firm must agree with the firm's other rows, but for the PD.
type bookFile struct {
	*file
	FileOptions
	book *Book

	firmID, loanID, lender, exposure, undrawn, lgd column
	pd, pdStdDev                                   column
	sector, region, age, grade, group              column
	numbers                                        []keptColumn[float64]
	texts                                          []keptColumn[string]

	currencies fileCurrencies

	blanks                 []oddity
	otherPDs, otherStdDevs oddity

	words     map[string]string
	firmLines []int
	// identities has a hash for each loan: of its id and lender, or with no id of its whole row.
	identities []uint64
	hash       maphash.Hash
}

type keptColumn[T any] struct {
	column
	values []T
}

// ReadBook reads a portfolio file.
func ReadBook(path string, options FileOptions) (*Book, error) {
	inputs := options.Model.fileColumns()
	types := map[string]table.Type{}
	maps.Copy(types, inputs)
	for _, name := range []string{"exposure", "undrawn", "lgd", "pd", "pd_sd", ageColumn} {
		types[name] = table.Number
	}
	for _, name := range []string{"firm_id", "loan_id", "lender", cohort.Sector, cohort.Region, "grade", "group_id"} {
		types[name] = table.Text
	}
	types["currency"], types["accounts_currency"] = table.Text, table.Text
	f, err := openFile(path, options.Format, types)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	r := &bookFile{file: f, FileOptions: options, book: newBook(0, f.LikelyRows()), words: map[string]string{}}
	r.book.Notes, r.book.path, r.book.ownRates = f.notes(), path, map[int]defaultRate{}
	r.book.lines = make([]int, 0, f.LikelyRows())
	r.firmLines = make([]int, 0, f.LikelyRows())
	r.identities = make([]uint64, 0, f.LikelyRows())
	if err := r.findColumns(inputs); err != nil {
		return nil, err
	}
	r.watchForOddities()
	if err := f.each(r.readLoan); err != nil {
		return nil, err
	}
	r.refuseRepeats()
	if err := f.verdict(); err != nil {
		return nil, err
	}
	return r.finish()
}

func (r *bookFile) findColumns(inputs map[string]table.Type) error {
	r.firmID, r.loanID, r.lender = r.column("firm_id"), r.column("loan_id"), r.column("lender")
	r.exposure, r.undrawn, r.lgd = r.column("exposure"), r.column("undrawn"), r.column("lgd")
	r.pd, r.pdStdDev = r.column("pd"), r.column("pd_sd")
	r.sector, r.region, r.age = r.column(cohort.Sector), r.column(cohort.Region), r.column(ageColumn)
	r.grade, r.group = r.column("grade"), r.column("group_id")
	r.currencies.ofLoan, r.currencies.ofAccounts = r.column("currency"), r.column("accounts_currency")
	for _, name := range slices.Sorted(maps.Keys(inputs)) {
		if c := r.column(name); c.present() && inputs[name] == table.Text {
			r.texts = append(r.texts, keptColumn[string]{column: c})
		} else if c.present() {
			r.numbers = append(r.numbers, keptColumn[float64]{c, make([]float64, 0, r.LikelyRows())})
		}
	}
	if r.Model != nil {
		return r.require(r.firmID, r.exposure)
	}
	return r.require(r.firmID, r.exposure, r.pd)
}

// word returns one copy of a cell that many rows share, so that the rows themselves can be freed.
func (r *bookFile) word(c column) string {
	if r.text(c) == "" {
		return ""
	}
	word, known := r.words[r.text(c)]
	if !known {
		word = strings.Clone(r.text(c))
		r.words[word] = word
	}
	return word
}

func (r *bookFile) readLoan() {
	r.need(r.firmID)
	r.need(r.exposure)
	undrawn, lgd := r.amount(r.undrawn), r.share(r.lgd)
	balance := event.Exposure{Drawn: r.amount(r.exposure)}
	if !math.IsNaN(undrawn) {
		balance.Undrawn = &undrawn
	}
	if !math.IsNaN(lgd) {
		balance.LGD = &lgd
	}
	if r.fault != nil {
		return
	}
	l := loan{
		id: strings.Clone(r.text(r.loanID)), lender: r.word(r.lender), firm: r.readFirm(),
		Loan: r.Assumptions.Loan(balance),
	}
	r.readCurrencies(l.firm)
	r.book.loans = append(r.book.loans, l)
	r.book.lines = append(r.book.lines, r.row.Line)
	r.identities = append(r.identities, r.identity(l))
	for i := range r.blanks {
		if r.text(r.blanks[i].column) == "" {
			r.blanks[i].see(r.row.Line)
		}
	}
}

var noTraits traits

func (r *bookFile) readFirm() int32 {
	i, known := r.book.index[r.text(r.firmID)]
	if !known {
		i = r.book.addFirm(borrower{
			id: strings.Clone(r.text(r.firmID)), traits: &noTraits, pd: math.NaN(), pdStdDev: math.NaN(),
		})
		r.firmLines = append(r.firmLines, r.row.Line)
	}
	f := &r.book.firms[i]
	text := func(c column, kept *string, value string) {
		agree(r, i, c, kept, value, func(s string) bool { return s == "" })
	}
	r.readRate(f)
	t := *f.traits
	text(r.sector, &t.sector, r.word(r.sector))
	text(r.region, &t.region, r.word(r.region))
	text(r.grade, &t.grade, r.word(r.grade))
	text(r.age, &t.age, portfolio.AgeBand(r.amount(r.age)))
	text(r.group, &f.group, r.word(r.group))
	if t != *f.traits {
		f.traits = r.book.share(t)
	}
	for n := range r.numbers {
		kept := &r.numbers[n]
		if !known {
			kept.values = append(kept.values, math.NaN())
		}
		read := r.number
		if kept.name == "total_assets" || kept.name == "total_liabilities" {
			read = r.amount
		}
		agree(r, i, kept.column, &kept.values[i], read(kept.column), math.IsNaN)
	}
	for n := range r.texts {
		kept := &r.texts[n]
		if !known {
			kept.values = append(kept.values, "")
		}
		text(kept.column, &kept.values[i], r.word(kept.column))
	}
	return i
}

// readRate gives a firm the first PD and standard deviation that its rows state, and lets a row that
// differs keep its own.
func (r *bookFile) readRate(f *borrower) {
	own := defaultRate{r.share(r.pd), r.share(r.pdStdDev)}
	f.defaulted = f.defaulted || r.Model != nil && own.pd == 1
	if math.IsNaN(f.pd) {
		f.pd = own.pd
	}
	if math.IsNaN(f.pdStdDev) {
		f.pdStdDev = own.stdDev
	}
	switch {
	case own.pd != f.pd && !math.IsNaN(own.pd):
		r.otherPDs.see(r.row.Line)
	case own.stdDev != f.pdStdDev && !math.IsNaN(own.stdDev) && r.Model == nil:
		r.otherStdDevs.see(r.row.Line)
		own.pd = f.pd
	default:
		return
	}
	if !math.IsNaN(own.pd) {
		r.book.ownRates[len(r.book.loans)] = own
	}
}

func agree[T comparable](r *bookFile, firm int32, c column, kept *T, value T, missing func(T) bool) {
	if missing(*kept) {
		*kept = value
	} else if !missing(value) && value != *kept {
		r.fail(c, "differs from an earlier row of the same firm, which begins on line %d", r.firmLines[firm])
	}
}

func (r *bookFile) finish() (*Book, error) {
	b := r.book
	if len(b.loans) == 0 {
		return nil, fmt.Errorf("%s: %w", r.path, ErrNoLoans)
	}
	b.columns = model.Table{Rows: len(b.firms), Numbers: map[string][]float64{}, Texts: map[string][]string{}}
	for _, kept := range r.numbers {
		b.columns.Numbers[kept.name] = kept.values
	}
	for _, kept := range r.texts {
		b.columns.Texts[kept.name] = kept.values
	}
	for _, o := range append(r.blanks, r.otherPDs, r.otherStdDevs) {
		if o.rows > 0 {
			b.warnings = append(b.warnings, o.warning(r.path))
		}
	}
	if r.Model == nil || b.hasAccounts() {
		b.index = nil // no firm will be looked up
	}
	return b, r.convert()
}
