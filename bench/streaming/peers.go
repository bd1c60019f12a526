//go:build linux

package main

import (
	"context"
	"crypto/sha256"
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"syscall"

	"github.com/varsel-risk/varsel/bench/internal/trial"
	"github.com/varsel-risk/varsel/internal/app"
)

var (
	//go:embed kafkastreams/pom.xml kafkastreams/src
	javaSources embed.FS
	//go:embed quix/scorer.py
	quixScript []byte
	//go:embed quix/requirements.txt
	quixRequirements []byte
)

// goal is what a peer's settings are chosen for.
type goal struct {
	lowLatency bool
	lingerMS   int
}

var throughput = goal{lingerMS: 100}

// peer is a program that takes: brokers, topic prefix, group, state folder, model document and business date.
type peer struct {
	name      string
	processes int
	share     float64
	// timed is true of a peer in the latency job.
	timed   bool
	command func(goal) []string
}

func (b *bench) preparePeers(ctx context.Context) error {
	workers := min(runtime.NumCPU(), partitions)
	drains := b.wants("stream") || b.wants("pipeline")
	if slices.Contains(b.Peers, "kafkastreams") && (drains || b.wants("latency")) {
		classes, err := buildJava(ctx)
		if err != nil {
			return err
		}
		command := func(g goal) []string {
			collector := []string{"-XX:+UseParallelGC"}
			if g.lowLatency {
				collector = []string{"-XX:+UseG1GC", "-XX:MaxGCPauseMillis=20"}
			}
			return slices.Concat([]string{"java", "-Xms512m", "-Xmx512m"}, collector, []string{
				"-Dorg.slf4j.simpleLogger.defaultLogLevel=warn", "-Djava.io.tmpdir=" + b.folder,
				fmt.Sprint("-DlowLatency=", g.lowLatency), fmt.Sprint("-Dlinger=", g.lingerMS),
				fmt.Sprint("-Dthreads=", workers), "-cp", classes, "bench.Main",
			})
		}
		b.peers = append(b.peers, peer{name: "Kafka Streams", processes: 1, share: 1, timed: true, command: command})
	}
	if slices.Contains(b.Peers, "quix") && drains {
		python, err := trial.Python(ctx, quixRequirements)
		script := filepath.Join(b.folder, "scorer.py")
		if err := errors.Join(err, os.WriteFile(script, quixScript, 0o600)); err != nil {
			return err
		}
		b.peers = append(b.peers, peer{
			name: "Quix Streams", processes: workers, share: b.QuixShare,
			command: func(goal) []string { return []string{python, script} },
		})
	}
	return nil
}

// buildJava returns the class path of the Kafka Streams peer, which is built once for each version of its sources.
func buildJava(ctx context.Context) (string, error) {
	hash := sha256.New()
	err := fs.WalkDir(javaSources, ".", func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		text, err := javaSources.ReadFile(path)
		hash.Write(text)
		return err
	})
	cache, cacheErr := trial.Cache()
	if err := errors.Join(err, cacheErr); err != nil {
		return "", err
	}
	dir := filepath.Join(cache, fmt.Sprintf("java-%x", hash.Sum(nil)[:6]))
	project, done := filepath.Join(dir, "kafkastreams"), filepath.Join(dir, "built")
	classes := filepath.Join(project, "target", "classes") + ":" + filepath.Join(project, "target", "dependency", "*")
	if _, err := os.Stat(done); err == nil {
		return classes, nil
	}
	if err := errors.Join(os.RemoveAll(dir), os.CopyFS(dir, javaSources)); err != nil {
		return "", err
	}
	build := []string{"--batch-mode", "--quiet", "--file", project, "compile", "dependency:copy-dependencies"}
	if err := trial.Run(ctx, "mvn", build...); err != nil {
		return "", err
	}
	return classes, os.WriteFile(done, nil, 0o644)
}

func (p peer) tunedFor(g goal) contender {
	return contender{p.name, func(ctx context.Context, s *site) (err error) {
		// The peer writes the same output topics as Varsel, which this creates.
		s.App = &app.App{}
		s.Log, err = app.OpenLog(ctx, s.onKafka(s.prefix), quietly)
		if err != nil {
			return err
		}
		group := s.newName()
		folder := filepath.Join(s.folder, group)
		s.onClear(func(context.Context) error {
			return errors.Join(s.fleet.stop(syscall.SIGKILL), s.Log.Close(), os.RemoveAll(folder))
		})
		modelPath := filepath.Join(folder, "model.json")
		s.start = func() error {
			for i := range p.processes {
				brokers, state := strings.Join(s.Kafka, ","), filepath.Join(folder, strconv.Itoa(i))
				command := append(p.command(g), brokers, s.prefix, group, state, modelPath, today.String())
				started, err := s.launch(p.name, nil, command[0], command[1:]...)
				if err != nil {
					return err
				}
				s.fleet = append(s.fleet, started)
			}
			return nil
		}
		document, err := s.model.Encode()
		return errors.Join(err, os.Mkdir(folder, 0o700), os.WriteFile(modelPath, document, 0o600))
	}}
}
