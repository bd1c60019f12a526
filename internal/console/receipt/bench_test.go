package receipt_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/varsel-risk/varsel/internal/console/receipt"
	"github.com/varsel-risk/varsel/internal/stream/streamtest"
	"github.com/varsel-risk/varsel/internal/testkit/envtest"
)

// BenchmarkSend sends one file of b.N balances, two to a firm. Run it with -benchtime 1000000x.
func BenchmarkSend(b *testing.B) {
	for _, compared := range []bool{false, true} {
		b.Run(fmt.Sprint("compared=", compared), func(b *testing.B) {
			var rows strings.Builder
			rows.WriteString("firm_id,loan_id,date,exposure\n")
			for i := range b.N {
				fmt.Fprintf(&rows, "%07d,L%d,2024-03-31,%d.25\n", i/2, i, i%9999)
			}
			path := filepath.Join(b.TempDir(), "exposures.csv")
			streamtest.Must(b, os.WriteFile(path, []byte(rows.String()), 0o600))
			env := envtest.New(b, 4)
			in := receipt.Installation{Log: env.Log, Gate: gate, MostListed: 1000}
			if compared {
				in.Store = env.Store
			}
			b.ResetTimer()
			_, err := receipt.SendFiles(b.Context(), in, []string{path}, reading)
			streamtest.Must(b, err)
		})
	}
}
