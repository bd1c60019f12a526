# demo and test need only Go. up, down and integration use the stack in deploy/local.
export CGO_ENABLED ?= 0
TESTFLAGS ?=
VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo dev)

.PHONY: build demo test dist listings race up down integration faults lint
.PHONY: bench study chaos comparison bench-pipeline bench-portfolio bench-replay bench-review bench-console

build:
	go build -o bin/ ./cmd/...

demo:
	go build -o bin/ ./cmd/varsel
	bin/varsel demo $(DEMOFLAGS)

test:
	go test $(TESTFLAGS) ./...

dist:
	go run ./tools/dist --release $(VERSION) $(DISTFLAGS)

# Writes down what a release offers to other programs. From then on, make test holds the code to it.
listings:
	$(if $(RELEASE),,$(error name the release, as in make listings RELEASE=0.2))
	go test -run '^TestReleased' ./cmd/varsel ./internal/console/web -write-release $(RELEASE)

# The detector slows arithmetic tenfold, so it runs where goroutines share state.
CONCURRENT = console/access console/operations console/mirror record/store/... stream/... \
	$(addprefix service/,consume delivery httpserve ingestor modelcache monitor scorer)
# Compiling takes longer than these tests, and optimising is much of it. SQLite is translated C, whose memory lies outside
# Go's heap, where the detector doesn't look; its driver is still watched.
UNOPTIMISED = github.com go.opentelemetry.io google.golang.org gonum.org
RACEFLAGS = $(foreach host,$(UNOPTIMISED),-gcflags='$(host)/...=-dwarf=false -N -l') \
	-gcflags='modernc.org/sqlite/lib=-dwarf=false -race=false'
race:
	CGO_ENABLED=1 go test -race $(RACEFLAGS) -vet=off -timeout 15m $(addprefix ./internal/,$(CONCURRENT))

up:
	deploy/local/stack.sh up

down:
	deploy/local/stack.sh down

INTEGRATION = go test -tags integration -vet=off -count=1 -timeout 15m -run Integration
# The longest waits much of the time, so it starts first, and the others take turns beside it.
integration:
	$(INTEGRATION) -p 3 ./acceptance \
		$$(grep -rl --include='*_test.go' --exclude-dir=chaos '^//go:build.*integration' . | xargs -n1 dirname | sort -u)

# A short run of make chaos.
faults:
	$(INTEGRATION) ./internal/testkit/chaos

bench: up
	go run ./bench/fitting
	go run ./bench/streaming

bench-pipeline: up
	go run ./bench/streaming --only pipeline --peers kafkastreams --runs 2

study:
	go run ./bench/study

chaos:
	go run ./bench/chaos

comparison:
	go run ./bench/models --doc docs/evidence/comparison.md

bench-portfolio: build
	go run ./bench/portfolio

# For another size: make bench-replay REPLAYFLAGS='-firms 1000000 -years 10'
bench-replay: build
	go run ./bench/replay $(REPLAYFLAGS)

# It needs about 15 GB of disk. For another size: make bench-review REVIEWFLAGS='-firms 200000 -years 8'
bench-review:
	go run ./bench/review $(REVIEWFLAGS)

bench-console:
	go test ./internal/console/web -run '^$$' -bench Pages -benchtime 20x -timeout 30m

lint:
	golangci-lint run ./...
	go vet -tags integration ./...
	ruff check --no-cache .
	mypy --strict --ignore-missing-imports --explicit-package-bases --exclude 'testdata|^dist/' --cache-dir /dev/null .
	for script in internal/console/web/static/console.js internal/console/web/testdata/inspect.js; do \
		tsc --checkJs --allowJs --noEmit --strict --skipLibCheck --target es2022 --lib es2023,dom,dom.iterable $$script || exit; \
	done
