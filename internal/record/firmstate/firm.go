package firmstate

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/varsel-risk/varsel/internal/base/packed"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/firm"
)

// Firm is a scorer's checkpoint of one firm.
type Firm struct {
	ID string
	// GroupID is the borrower group that it was last in.
	GroupID                      string
	ScoreSequence, AlertSequence int64
	// Status and Rating are those of the last score, if there is one.
	Status firm.Status
	Rating records.Rating
	// PublishedGrade is the last score's grade, which an override may have set.
	PublishedGrade string
	// Override is the latest one, whether or not it still holds.
	Override *records.Override
	// Warned is what the warning rules remember, and State the firm's facts.
	Warned, State []byte
	// Portfolio names the one that it is in, known or not. It is empty in an installation without portfolios.
	Portfolio string
	// Currencies are kept beside the facts, so that a restart needn't read those to find whom a rate bears on.
	Currencies Currencies
	// Lineage is nil unless it has had a part in a merge.
	Lineage *Lineage
	// OutcomeSequence counts its reports of outcomes, from its first withdrawal on.
	OutcomeSequence int64
}

// firmFormat is the first byte of a packed firm.
const firmFormat = 1

// statuses are stored by their place here.
var statuses = []firm.Status{"", firm.Live, firm.Defaulted, firm.Exited, firm.Unrated}

// Pack appends all of the firm but its id, as a record's data in a firm table.
func (f *Firm) Pack(dst []byte) []byte {
	var override []byte
	if f.Override != nil {
		override = records.Encode(f.Override)
	}
	dst = packed.AppendText(append(dst, firmFormat), f.GroupID)
	dst = packed.AppendNumber(packed.AppendNumber(dst, f.ScoreSequence), f.AlertSequence)
	dst = packed.AppendNumber(dst, slices.Index(statuses, f.Status))
	dst = packed.AppendFloat(dst, f.Rating.PD)
	dst = packed.AppendText(dst, f.Rating.Grade)
	dst = packed.AppendNumber(dst, f.Rating.ModelVersion)
	dst = packed.AppendField(packed.AppendText(dst, f.PublishedGrade), override)
	dst = packed.AppendField(packed.AppendField(dst, f.Warned), f.State)
	// Each of the rest is left out, unless it or a later one is needed.
	corrected := f.Lineage != nil || f.OutcomeSequence != 0
	namesCurrency := f.Currencies != Currencies{}
	if f.Portfolio != "" || namesCurrency || corrected {
		dst = packed.AppendText(dst, f.Portfolio)
	}
	if namesCurrency || corrected {
		dst = packed.AppendText(packed.AppendText(dst, string(f.Currencies.Accounts)), string(f.Currencies.Loans))
	}
	if corrected {
		dst = packed.AppendNumber(packed.AppendField(dst, records.Encode(f.Lineage)), f.OutcomeSequence)
	}
	return dst
}

// UnpackFirm reads what Pack wrote. Warned and State share its bytes.
func UnpackFirm(id string, data []byte) (Firm, error) {
	if len(data) > 0 && data[0] != firmFormat {
		return Firm{}, fmt.Errorf("firm %q is stored in format %d, and this release reads format %d",
			id, data[0], firmFormat)
	}
	r := packed.Reader{Rest: data[min(1, len(data)):]}
	f := Firm{ID: id, GroupID: string(r.Field()), ScoreSequence: r.Number(), AlertSequence: r.Number()}
	status := r.Number()
	f.Rating = records.Rating{PD: r.Float(), Grade: string(r.Field()), ModelVersion: int(r.Number())}
	f.PublishedGrade = string(r.Field())
	override := r.Field()
	f.Warned, f.State = r.Field(), r.Field()
	if len(r.Rest) > 0 {
		f.Portfolio = string(r.Field())
	}
	if len(r.Rest) > 0 {
		f.Currencies = Currencies{Accounts: Codes(r.Field()), Loans: Codes(r.Field())}
	}
	var err error
	if len(r.Rest) > 0 {
		var lineage *Lineage // apart from f, which would otherwise escape to the heap for every firm
		err = json.Unmarshal(r.Field(), &lineage)
		f.Lineage, f.OutcomeSequence = lineage, r.Number()
	}
	if override != nil && err == nil {
		f.Override = &records.Override{}
		err = json.Unmarshal(override, f.Override)
	}
	if err != nil || !r.Whole() || status < 0 || status >= int64(len(statuses)) {
		return Firm{}, errors.Join(fmt.Errorf("the checkpoint of firm %q is damaged", id), err)
	}
	f.Status = statuses[status]
	return f, nil
}
