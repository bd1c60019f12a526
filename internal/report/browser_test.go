//go:build integration

package report

import (
	"bytes"
	"context"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"testing"
	"time"
)

// browse runs the chromium on PATH with nothing of its own going to the network.
func browse(t *testing.T, arguments ...string) []byte {
	t.Helper()
	flags := []string{
		"--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
		"--disable-component-update", "--disable-sync", "--user-data-dir=" + t.TempDir(),
	}
	if os.Geteuid() == 0 {
		flags = append(flags, "--no-sandbox") // it won't start as root otherwise
	}
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	defer cancel()
	var log bytes.Buffer
	command := exec.CommandContext(ctx, "chromium", append(flags, arguments...)...)
	command.Stderr = &log
	output, err := command.Output()
	if err != nil {
		t.Fatalf("this test needs a working chromium: %v\n%s", err, &log)
	}
	return output
}

func TestIntegrationReportInABrowser(t *testing.T) {
	html := htmlOf(t, sampleRecord().Page())
	routes := http.NewServeMux()
	routes.Handle("/", http.FileServer(http.Dir("testdata")))
	routes.HandleFunc("/report", func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, html) })
	server := httptest.NewServer(routes)
	defer server.Close()

	verdict := regexp.MustCompile(`(?s)<pre>.*?</pre>`).Find(browse(t, "--dump-dom", server.URL+"/inspect.html"))
	if string(verdict) != "<pre>sound</pre>" {
		t.Errorf("the browser found:\n%s", verdict)
	}

	path := filepath.Join(t.TempDir(), "report.pdf")
	browse(t, "--print-to-pdf="+path, server.URL+"/report")
	printed, err := os.ReadFile(path)
	if pages := len(regexp.MustCompile(`/Type /Page\b`).FindAll(printed, -1)); err != nil || pages < 3 || pages > 9 {
		t.Errorf("it prints on %d pages: %v", pages, err)
	}
}
