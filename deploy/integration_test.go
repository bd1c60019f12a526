//go:build integration

package deploy

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/varsel-risk/varsel/internal/stream/streamtest"
)

func run(t *testing.T, program string, args ...string) string {
	t.Helper()
	if _, err := exec.LookPath(program); err != nil {
		t.Fatalf("%s is missing; .ci/run installs it", program)
	}
	var complaints strings.Builder
	command := exec.CommandContext(t.Context(), program, args...)
	command.Stderr = &complaints
	output, err := command.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%s%s", command, err, output, &complaints)
	}
	return string(output)
}

func temporary(t *testing.T, content string) string {
	path := filepath.Join(t.TempDir(), "file.yaml")
	streamtest.Must(t, os.WriteFile(path, []byte(content), 0o600))
	return path
}

func TestIntegrationPrometheusTakesItsSettingsAndRules(t *testing.T) {
	run(t, "promtool", "check", "config", "prometheus/prometheus.yaml")
	run(t, "promtool", "test", "rules", "prometheus/rules_test.yaml")
}

func TestIntegrationComposeTakesItsFile(t *testing.T) {
	t.Setenv("POSTGRES_PASSWORD", "any")
	t.Setenv("GRAFANA_PASSWORD", "any")
	run(t, "docker-compose", "--profile", "commands", "config", "--quiet")
}

func TestIntegrationTheManifestsFitKubernetesSchemas(t *testing.T) {
	k, resources := manifests(t)
	verdicts := run(t, "kubernetes-validate", "--strict", temporary(t, run(t, "kubectl", "kustomize", "kubernetes")))
	// The validator only warns of a kind or a version that it doesn't know.
	if strings.Count(verdicts, " passed ") != len(resources)+len(k.ConfigMapGenerator) {
		t.Errorf("not every resource passed:\n%s", verdicts)
	}
}
