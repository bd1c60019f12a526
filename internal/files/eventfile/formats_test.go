package eventfile_test

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/parquet-go/parquet-go"
	"github.com/xuri/excelize/v2"

	"github.com/varsel-risk/varsel/internal/files/eventfile"
	"github.com/varsel-risk/varsel/internal/stream/streamtest"
)

func workbook(t *testing.T, rows ...[]any) string {
	book := excelize.NewFile()
	defer book.Close()
	for i, row := range rows {
		streamtest.Must(t, book.SetSheetRow("Sheet1", fmt.Sprint("A", i+1), &row))
	}
	content, err := book.WriteToBuffer()
	streamtest.Must(t, err)
	return content.String()
}

func columnar[T any](t *testing.T, rows ...T) string {
	var content bytes.Buffer
	streamtest.Must(t, parquet.Write(&content, rows))
	return content.String()
}

type rateRow struct {
	Date     int32    `parquet:"date,date"`
	Currency string   `parquet:"currency"`
	Rate     float32  `parquet:"rate"`
	Sources  []string `parquet:"sources,list"`
}

func TestLaterFieldsAreReadFromEveryFormat(t *testing.T) {
	type interimRow struct {
		FirmID  string `parquet:"firm_id"`
		End     int32  `parquet:"period_end,date"`
		Assets  int64  `parquet:"total_assets"`
		Scope   string `parquet:"scope"`
		Interim bool   `parquet:"interim"`
	}
	const lastOf2023 = 19722
	day := time.Date(2023, 12, 31, 0, 0, 0, 0, time.UTC)
	for want, contents := range map[string][]string{
		`"date":"2023-12-31","currency":"SEK","rate":0.09}`: {
			"Date;Currency;Rate\n31.12.2023;sek;0,09",
			workbook(t, []any{"Date", "Currency", "Rate"}, []any{day, "SEK", 0.09}),
			columnar(t, rateRow{lastOf2023, "SEK", 0.09, nil}),
		},
		`"scope":"consolidated","interim":true,"total_assets":5}`: {
			"Firm ID,Period end,Total assets,Scope,Interim,Currency\n7,2023-12-31,5,Consolidated,yes,N/A",
			workbook(t, []any{"firm_id", "period_end", "total_assets", "scope", "interim"},
				[]any{7, day, 5, "consolidated", true}),
			columnar(t, interimRow{"7", lastOf2023, 5, "consolidated", true}),
		},
		`"currency":"EUR","paid_on":"2023-12-31"}`: {
			"firm_id;date;remark;currency;Paid on\n7;30.12.2023;tax;EUR;31.12.2023",
			workbook(t, []any{"firm_id", "date", "remark", "currency", "paid_on"}, []any{7, day, "tax", "EUR", day}),
		},
		`"outcome":"default","withdrawn":true}`: {
			"firm_id,date,outcome,outcome_id,withdrawn\n7,2023-12-31,default,NA,ja",
		},
		`is not a code of three letters, such as EUR; with one currency, you can list the field under ignore_fields ` +
			`<7,L,2023-12-31,5,#N/A>`: {
			"firm_id,loan_id,date,exposure,currency\n7,L,2023-12-31,5,#N/A",
		},
		`"firm_id":"7","name":"Seven"}`: {"firm_id,name,merged_into\n7,Seven,NA"},
	} {
		for i, content := range contents {
			if got := transcript(t, "export", content, ""); !strings.HasSuffix(got, want) {
				t.Errorf("format %d gives %s, want %s", i, got, want)
			}
		}
	}
}

func TestEveryValueThatIsLeftOutIsCounted(t *testing.T) {
	const loans, loan = "firm_id,loan_id,date,exposure", "\n7,L,2023-12-31,5"
	const typed = `{"type":"exposure","firm_id":"7","loan_id":"L","date":"2023-12-31","exposure":5,"rate":"fixed"}`
	for want, content := range map[string]string{
		"[{exposure paid_on 1} {exposure rate 1}]": loans + ",Rate,Paid on" +
			loan + ",3m + 2%,01/02/2023" + loan + ",,",
		"[{exposure (no heading) 1} {exposure withdrawn 1}]": loans + ",,withdrawn" + loan + ",x,no" + loan + ",,",

		"[{exposure rate 1}]": typed + "\n" + `{"type":"fx","date":"2023-12-31","currency":"SEK","rate":0.09}`,
		"[{fx sources 1}]":    columnar(t, rateRow{1, "SEK", 1, []string{"a", "b"}}, rateRow{2, "SEK", 1, nil}),
	} {
		path := filepath.Join(t.TempDir(), "export")
		streamtest.Must(t, os.WriteFile(path, []byte(content), 0o600))
		options := eventfile.Options{Note: func(string) {}}
		pass := func(eventfile.Row) error { return nil }
		summary, err := eventfile.ReadAll(t.Context(), []string{path}, options, pass)
		streamtest.Must(t, err)
		streamtest.Equal(t, fmt.Sprint(summary.Accepted, summary.Dropped), "2 "+want)
	}
}
