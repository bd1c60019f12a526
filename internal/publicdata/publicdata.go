// Package publicdata finds the public data sets for tests. They aren't part of
// the project: they live in ../shared/data, or where VARSEL_TEST_DATA says.
package publicdata

import (
	"cmp"
	"os"
	"path/filepath"
	"runtime"
	"testing"
)

// Path returns the path of a data set or of a file in one. If it is absent the
// test is skipped, or fails when CI is set.
func Path(t testing.TB, name string) string {
	t.Helper()
	_, source, _, _ := runtime.Caller(0)
	beside := filepath.Join(filepath.Dir(source), "..", "..", "..", "shared", "data")
	path := filepath.Join(cmp.Or(os.Getenv("VARSEL_TEST_DATA"), beside), name)
	if _, err := os.Stat(path); err != nil {
		if os.Getenv("CI") != "" {
			t.Fatalf("public data is required in CI: %v", err)
		}
		t.Skipf("public data is absent: %v", err)
	}
	return path
}
