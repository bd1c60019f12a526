package event_test

import (
	"bytes"
	"errors"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/varsel-risk/varsel/pkg/event"
)

// FuzzDecode holds normalising to be idempotent. A record is read by send, by
// the ingestor and by a scorer, and one that only the first accepted would be lost.
func FuzzDecode(f *testing.F) {
	for _, c := range normalForms {
		f.Add([]byte(c.record))
	}
	for _, c := range refusals {
		if len(c.record) < 200 {
			f.Add([]byte(c.record))
		}
	}
	f.Add([]byte(macro + numbered(500) + `}`))
	f.Fuzz(func(t *testing.T, record []byte) {
		original := bytes.Clone(record)
		first, err := bank.Decode(record, event.KindStatement)
		if !bytes.Equal(record, original) {
			t.Fatal("decoding changed the bytes that a reject would keep")
		}
		if err != nil {
			if fault, ok := errors.AsType[*event.Error](err); !ok || fault.Reason == "" {
				t.Fatalf("the error is %#v", err)
			}
			return
		}
		normal := first.AppendJSON(nil)
		again, againErr := bank.Decode(normal, "")
		parsed, parseErr := event.Parse(normal)
		if err := errors.Join(againErr, parseErr); err != nil {
			t.Fatalf("%s: %v", normal, err)
		}
		if diff := cmp.Diff(first, again) + cmp.Diff(first, parsed); diff != "" {
			t.Fatal(diff)
		}
	})
}
