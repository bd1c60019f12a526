package web

import (
	"context"
	"maps"
	"slices"
	"strconv"

	"github.com/varsel-risk/varsel/internal/console/operations"
)

type whatIfPage struct {
	// Firm is nil for a statement that stands alone.
	Firm  *operations.Firm
	Items []string
	// Stored holds the fields of the firm's latest statement.
	Stored map[string]string
	Result *operations.Scored
}

func (s *Server) whatIfForm(ctx context.Context, n operations.Named) (whatIfPage, error) {
	p := whatIfPage{Items: s.ops.Items(), Stored: map[string]string{"months": "12"}}
	if n.FirmID == "" {
		return p, nil
	}
	f, err := s.ops.Firm(ctx, n)
	p.Firm = &f
	if len(f.Statements) > 0 {
		latest := f.Statements[0]
		p.Stored["period_end"], p.Stored["months"] = latest.PeriodEnd.String(), strconv.Itoa(latest.Months)
		p.Stored["currency"] = latest.Currency
		for name, value := range latest.Items {
			p.Stored[name] = strconv.FormatFloat(value, 'f', -1, 64)
		}
	}
	return p, err
}

type whatIfFields struct {
	operations.Named
	Statement       map[string]string `json:"statement"`
	Firm            map[string]string `json:"firm"`
	Remark          string            `json:"remark"`
	WithdrawRemarks bool              `json:"withdraw_remarks"`
}

func (s *Server) whatIf(ctx context.Context, form whatIfFields) (whatIfPage, error) {
	p, err := s.whatIfForm(ctx, form.Named)
	if err != nil {
		return p, err
	}
	supposed, err := form.supposition()
	if err != nil {
		return p, err
	}
	result, err := s.ops.Score(ctx, supposed)
	p.Result = &result
	return p, err
}

// supposition takes an empty field as missing, never as zero.
func (f whatIfFields) supposition() (_ operations.Supposition, err error) {
	s := operations.Supposition{
		FirmID: f.FirmID, Statement: operations.Fields{}, Firm: operations.Fields{}, WithdrawRemarks: f.WithdrawRemarks,
	}
	for _, name := range slices.Sorted(maps.Keys(f.Statement)) {
		if text := f.Statement[name]; text == "" {
			s.Statement[name] = nil
		} else if name == "period_end" || name == "currency" {
			s.Statement[name] = text
		} else if number, err := parseNumber(text); err == nil {
			s.Statement[name] = number
		} else {
			return s, operations.InvalidField("statement."+name, "%v", err)
		}
	}
	for name, text := range f.Firm {
		if text != "" {
			s.Firm[name] = text
		}
	}
	if f.Remark != "" {
		s.Remarks = []operations.Fields{{"remark": f.Remark}}
	}
	return s, nil
}
