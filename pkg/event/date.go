package event

import (
	"fmt"
	"time"
)

// Date is a business day, counted in days, so that dates compare and subtract
// as integers. The zero Date means "no date" and sorts before all others.
type Date int32

const (
	secondsPerDay = 24 * 60 * 60
	unixEpoch     = 719163 // 1970-01-01, when 0001-01-01 is day 1
)

// NewDate returns the given day. Values out of range roll over, as in time.Date.
func NewDate(year int, month time.Month, day int) Date {
	return Date(time.Date(year, month, day, 0, 0, 0, 0, time.UTC).Unix()/secondsPerDay + unixEpoch)
}

// ParseDate reads YYYY-MM-DD, or an ISO timestamp, whose day is taken as
// written: a time zone never moves a business day.
func ParseDate(text string) (Date, error) {
	layouts := []string{time.DateOnly, time.RFC3339, "2006-01-02T15:04:05"}
	for _, layout := range layouts {
		if t, err := time.Parse(layout, text); err == nil && t.Year() >= 1000 {
			return NewDate(t.Date()), nil
		}
	}
	return 0, fmt.Errorf("%q is not a date in the form YYYY-MM-DD", text)
}

// Time returns the start of the day in UTC.
func (d Date) Time() time.Time {
	return time.Unix((int64(d)-unixEpoch)*secondsPerDay, 0).UTC()
}

// AddMonths moves by whole months. The last day of a month stays a last day,
// so that period ends map to period ends.
func (d Date) AddMonths(months int) Date {
	year, month, day := d.Time().Date()
	target := month + time.Month(months)
	last := NewDate(year, target+1, 0)
	if day >= 28 && d == NewDate(year, month+1, 0) {
		return last
	}
	return min(NewDate(year, target, day), last)
}

// PeriodEnd returns the last day of the calendar period that holds d, for
// periods of 1, 3, 6 or 12 months.
func (d Date) PeriodEnd(months int) Date {
	year, month, _ := d.Time().Date()
	lastMonth := (int(month) + months - 1) / months * months
	return NewDate(year, time.Month(lastMonth+1), 0)
}

// String gives YYYY-MM-DD, or nothing for the zero Date.
func (d Date) String() string {
	if d == 0 {
		return ""
	}
	year, month, day := d.Time().Date()
	if year > 9999 {
		return d.Time().Format(time.DateOnly)
	}
	digit := func(n int) byte { return byte('0' + n%10) }
	return string([]byte{
		digit(year / 1000), digit(year / 100), digit(year / 10), digit(year), '-',
		digit(int(month) / 10), digit(int(month)), '-', digit(day / 10), digit(day),
	})
}

// MarshalText implements encoding.TextMarshaler.
func (d Date) MarshalText() ([]byte, error) { return []byte(d.String()), nil }

// UnmarshalText implements encoding.TextUnmarshaler.
func (d *Date) UnmarshalText(text []byte) (err error) {
	if len(text) == 0 {
		*d = 0
		return nil
	}
	*d, err = ParseDate(string(text))
	return err
}
