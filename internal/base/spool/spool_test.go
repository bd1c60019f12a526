package spool_test

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/varsel-risk/varsel/internal/base/spool"
)

func TestRecordsComeBackByKeyAndThenByArrival(t *testing.T) {
	scratch := t.TempDir()
	t.Setenv("TMPDIR", scratch)
	for _, memory := range []int{1, 5000, 300_000, 0} {
		s := spool.Spool{Memory: memory}
		random := rand.New(rand.NewPCG(1, 2))
		var want []string
		for i := range 700 {
			key := strings.Repeat("k", random.IntN(3)) + strings.Repeat("\x00", random.IntN(3))
			value := fmt.Sprintf("%s|%d%s", key, i, strings.Repeat(".", random.IntN(1500)))
			want = append(want, value)
			if err := s.Add([]byte(key), []byte(value)); err != nil {
				t.Fatal(err)
			}
		}
		slices.SortStableFunc(want, func(a, b string) int {
			return strings.Compare(a[:strings.Index(a, "|")], b[:strings.Index(b, "|")])
		})
		if err := s.Seal(); err != nil {
			t.Fatal(err)
		}
		for range 2 {
			if !slices.Equal(valuesOf(t, &s), want) {
				t.Errorf("with %d bytes of memory, the records are out of order", memory)
			}
		}
		if err := s.Close(); err != nil {
			t.Fatal(err)
		}
		if left, _ := os.ReadDir(scratch); len(left) > 0 {
			t.Errorf("%v is left behind", left)
		}
	}
}

func valuesOf(t *testing.T, s *spool.Spool) (values []string) {
	for value, err := range s.Values() {
		if err != nil {
			t.Fatal(err)
		}
		values = append(values, string(value))
	}
	return values
}

func TestAMissingFolderIsExplained(t *testing.T) {
	missing := filepath.Join(t.TempDir(), "missing")
	t.Setenv("TMPDIR", missing)
	t.Setenv("TMP", missing)
	s := spool.Spool{Memory: 1}
	if err := s.Add(nil, []byte("a")); err == nil || !strings.Contains(err.Error(), "name it in TMPDIR") {
		t.Errorf("got %v", err)
	}
}
