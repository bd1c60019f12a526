package deploy

import (
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"os"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"

	"github.com/varsel-risk/varsel/internal/stream/streamtest"
)

func readFile(t *testing.T, path string) string {
	text, err := os.ReadFile(path)
	streamtest.Must(t, err)
	return string(text)
}

// documents reads YAML, or JSON, into structs whose fields match keys in any case.
func documents[T any](t *testing.T, path string) (all []T) {
	decoder := yaml.NewDecoder(strings.NewReader(readFile(t, path)))
	for {
		var plain any
		err := decoder.Decode(&plain)
		if errors.Is(err, io.EOF) {
			return all
		}
		streamtest.Must(t, err)
		text, err := json.Marshal(plain)
		streamtest.Must(t, err)
		var document T
		streamtest.Must(t, json.Unmarshal(text, &document))
		all = append(all, document)
	}
}

// job is how Prometheus finds a service.
type job struct {
	Name      string `json:"job_name"`
	Discovery []struct {
		Names []string
		Port  int
	} `json:"dns_sd_configs"`
}

func jobs(t *testing.T) []job {
	return documents[struct {
		Jobs []job `json:"scrape_configs"`
	}](t, "prometheus/prometheus.yaml")[0].Jobs
}

// get returns the body of an answer, which must be a 200.
func get(t *testing.T, url string) string {
	t.Helper()
	response, err := http.Get(url)
	streamtest.Must(t, err)
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	streamtest.Must(t, err)
	if response.StatusCode != http.StatusOK {
		t.Errorf("%s: %s", url, response.Status)
	}
	return string(body)
}
