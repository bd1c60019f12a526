version: "2"
run:
  build-tags: [integration]
linters:
  default: standard
  enable:
    - bodyclose
    - depguard
    - errorlint
    - gocognit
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
    depguard:
      rules:
        library-stands-alone:
          files: ["**/pkg/**", "!$test"]
          deny:
            - pkg: github.com/varsel-risk/varsel/internal
              desc: imports point inward, cmd to internal to pkg
            - pkg: net
              desc: pkg has no network
            - pkg: database/sql
              desc: pkg has no database
  exclusions:
    presets: [std-error-handling]
formatters:
  enable: [gofmt, goimports]
