version: "2"
run:
  build-tags: [integration]
linters:
  default: standard
  # make lint runs go vet itself.
  disable: [govet]
  enable:
    - bodyclose
    - depguard
    - errorlint
    - forbidigo
    - gocognit
    - gocritic
    - lll
    - misspell
    - nolintlint
    - revive
    - rowserrcheck
    - unconvert
    - unparam
    - usestdlibvars
  settings:
    gocognit:
      min-complexity: 25
    gocritic:
      disable-all: true
      enabled-checks: [ruleguard]
      settings:
        ruleguard:
          rules: ${base-path}/tools/lint/rules.go
          failOn: all
    lll:
      line-length: 120
      tab-width: 4
    # Imports point inward, from cmd to internal to pkg.
    depguard:
      rules:
        pkg-stands-alone:
          files: ["**/pkg/**", "!$test"]
          list-mode: strict
          allow:
            - $gostd
            - github.com/varsel-risk/varsel/pkg
            # They import nothing of ours, and sharing them this way adds nothing to what pkg promises.
            - github.com/varsel-risk/varsel/internal/base/parallel
            - github.com/varsel-risk/varsel/internal/base/pick
            - github.com/agnivade/levenshtein
            - github.com/go-json-experiment/json
            - golang.org/x/sync
            - golang.org/x/sys/cpu
            - golang.org/x/text
            - gonum.org/v1/gonum
        pkg-only-computes:
          files: ["**/pkg/**", "!$test"]
          deny:
            - {pkg: net, desc: pkg has no network}
            - {pkg: database, desc: pkg has no database}
            - {pkg: os, desc: pkg has no files and no environment}
        the-product-needs-no-tooling:
          files: ["**/cmd/**", "**/internal/**", "!**/bench/**"]
          deny:
            - {pkg: github.com/varsel-risk/varsel/cmd, desc: imports point inward}
            - {pkg: github.com/varsel-risk/varsel/bench, desc: imports point inward}
            - {pkg: github.com/varsel-risk/varsel/tools, desc: imports point inward}
        # Within internal, a group imports only those below it. Tests may set up their subject with any.
        console-looks-down:
          files: ["${base-path}/internal/console/**", "!$test"]
          deny:
            - {pkg: github.com/varsel-risk/varsel/internal/app, desc: &above it is in a group above this one}
        analysis-looks-down:
          files: ["${base-path}/internal/analysis/**", "!$test"]
          deny:
            - {pkg: github.com/varsel-risk/varsel/internal/app, desc: *above}
            - {pkg: github.com/varsel-risk/varsel/internal/console, desc: *above}
        service-looks-down:
          files: ["${base-path}/internal/service/**", "!$test"]
          deny:
            - {pkg: github.com/varsel-risk/varsel/internal/app, desc: *above}
            - {pkg: github.com/varsel-risk/varsel/internal/console, desc: *above}
            - {pkg: github.com/varsel-risk/varsel/internal/analysis, desc: *above}
        record-looks-down:
          files: ["${base-path}/internal/record/**", "!$test"]
          deny:
            - {pkg: github.com/varsel-risk/varsel/internal/app, desc: *above}
            - {pkg: github.com/varsel-risk/varsel/internal/console, desc: *above}
            - {pkg: github.com/varsel-risk/varsel/internal/analysis, desc: *above}
            - {pkg: github.com/varsel-risk/varsel/internal/service, desc: *above}
        risk-looks-down:
          files: ["${base-path}/internal/risk/**", "!$test"]
          deny:
            - {pkg: github.com/varsel-risk/varsel/internal/app, desc: *above}
            - {pkg: github.com/varsel-risk/varsel/internal/console, desc: *above}
            - {pkg: github.com/varsel-risk/varsel/internal/analysis, desc: *above}
            - {pkg: github.com/varsel-risk/varsel/internal/service, desc: *above}
            - {pkg: github.com/varsel-risk/varsel/internal/record, desc: *above}
        files-looks-down:
          files: ["${base-path}/internal/files/**", "!$test"]
          deny:
            - {pkg: github.com/varsel-risk/varsel/internal/app, desc: *above}
            - {pkg: github.com/varsel-risk/varsel/internal/console, desc: *above}
            - {pkg: github.com/varsel-risk/varsel/internal/analysis, desc: *above}
            - {pkg: github.com/varsel-risk/varsel/internal/service, desc: *above}
            - {pkg: github.com/varsel-risk/varsel/internal/record, desc: *above}
            - {pkg: github.com/varsel-risk/varsel/internal/risk, desc: *above}
        stream-looks-down:
          files: ["${base-path}/internal/stream/**", "!$test"]
          deny:
            - {pkg: github.com/varsel-risk/varsel/internal/app, desc: *above}
            - {pkg: github.com/varsel-risk/varsel/internal/console, desc: *above}
            - {pkg: github.com/varsel-risk/varsel/internal/analysis, desc: *above}
            - {pkg: github.com/varsel-risk/varsel/internal/service, desc: *above}
            - {pkg: github.com/varsel-risk/varsel/internal/record, desc: *above}
            - {pkg: github.com/varsel-risk/varsel/internal/risk, desc: *above}
            - {pkg: github.com/varsel-risk/varsel/internal/files, desc: *above}
        base-looks-down:
          files: ["${base-path}/internal/base/**", "!$test"]
          deny:
            - {pkg: github.com/varsel-risk/varsel/internal/app, desc: *above}
            - {pkg: github.com/varsel-risk/varsel/internal/console, desc: *above}
            - {pkg: github.com/varsel-risk/varsel/internal/analysis, desc: *above}
            - {pkg: github.com/varsel-risk/varsel/internal/service, desc: *above}
            - {pkg: github.com/varsel-risk/varsel/internal/record, desc: *above}
            - {pkg: github.com/varsel-risk/varsel/internal/risk, desc: *above}
            - {pkg: github.com/varsel-risk/varsel/internal/files, desc: *above}
            - {pkg: github.com/varsel-risk/varsel/internal/stream, desc: *above}
        risk-has-no-sql:
          files: ["${base-path}/internal/risk/**", "!$test"]
          deny:
            - {pkg: database, desc: what judges risk is handed its data}
        commands-are-at-the-top:
          files: ["**/internal/**", "!**/bench/**", "!$test"]
          deny:
            - {pkg: github.com/varsel-risk/varsel/internal/app/cli, desc: only a main package parses a command line}
        commands-leave-the-store-to-operations:
          files: ["${base-path}/cmd/**", "!$test"]
          deny:
            - {pkg: github.com/varsel-risk/varsel/internal/record/store, desc: "a command parses, calls an operation and prints"}
        doubles-stay-in-tests:
          # A package whose name ends in "test" serves tests, and so does all of testkit.
          files: ["**/cmd/**", "**/internal/**", "**/pkg/**", "!$test", "!**/*test/*.go", "!**/bench/**", "!**/internal/testkit/**"]
          deny:
            - {pkg: testing, desc: &only only tests may use it}
            - {pkg: net/http/httptest, desc: *only}
            - {pkg: github.com/alicebob/miniredis, desc: *only}
            - {pkg: github.com/chromedp, desc: *only}
            - {pkg: github.com/emersion/go-smtp, desc: *only}
            - {pkg: github.com/oauth2-proxy/mockoidc, desc: *only}
            - {pkg: github.com/twmb/franz-go/pkg/kfake, desc: *only}
            - {pkg: github.com/varsel-risk/varsel/internal/console/mirror/mirrortest, desc: *only}
            - {pkg: github.com/varsel-risk/varsel/internal/files/page/pagetest, desc: *only}
            - {pkg: github.com/varsel-risk/varsel/internal/stream/schemaregistry/registrytest, desc: *only}
            - {pkg: github.com/varsel-risk/varsel/internal/stream/streamtest, desc: *only}
            - {pkg: github.com/varsel-risk/varsel/internal/service/telemetry/telemetrytest, desc: *only}
            - {pkg: github.com/varsel-risk/varsel/internal/testkit, desc: *only}
    forbidigo:
      forbid:
        - pattern: ^time\.(Now|Since|Until|Sleep|After|AfterFunc|Tick|NewTicker|NewTimer|Local)$
          msg: what decides is handed the date, and reads no clock
  exclusions:
    presets: [std-error-handling]
    rules:
      - {linters: [forbidigo], path-except: ^(pkg|internal/risk)/}
      - {linters: [forbidigo], path: _test\.go$}
      # A struct tag can't be wrapped.
      - {linters: [lll], source: '`[a-z]+:".*"`$'}
issues:
  # Otherwise a finding on a long line would hide behind the line's length, and the fourth of a kind behind three.
  uniq-by-line: false
  max-same-issues: 0
formatters:
  enable: [gofmt, goimports]
