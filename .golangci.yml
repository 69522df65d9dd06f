version: "2"

run:
  timeout: 10m

linters:
  default: standard
  enable:
    - errorlint
    - gocognit
    - misspell
    - nolintlint
    - revive
    - unconvert
  settings:
    errcheck:
      exclude-functions:
        - (io.Closer).Close
        - (io.ReadCloser).Close
        - fmt.Fprint
        - fmt.Fprintf
        - fmt.Fprintln
    gocognit:
      min-complexity: 25
    misspell:
      locale: UK
      # Spellings that protocols, libraries and the command line fix.
      ignore-rules: [analyze, authorization, authorize, authorized, unauthorized, color, center, gray, organization, mosquitto]
    nolintlint:
      require-explanation: true
      require-specific: true

formatters:
  enable:
    - gofmt

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
