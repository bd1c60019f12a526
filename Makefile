# demo and test need only Go. up, down and integration use the stack in deploy/local.
export CGO_ENABLED ?= 0
TESTFLAGS ?=

.PHONY: build demo test up down integration lint study

build:
	go build -o bin/ ./cmd/...

demo:
	go build -o bin/ ./cmd/varsel
	bin/varsel demo --no-serve

test:
	go test $(TESTFLAGS) ./...

up:
	deploy/local/stack.sh up

down:
	deploy/local/stack.sh down

integration:
	go test -tags integration -count=1 -timeout 15m -run Integration ./...

study:
	go run ./bench/study

lint:
	golangci-lint run ./...
	go vet -tags integration ./...
