module github.com/farpulse/farpulse/internal

go 1.26.0

require (
	github.com/alecthomas/kong v1.17.0
	github.com/coreos/go-systemd/v22 v22.8.0
	github.com/pelletier/go-toml/v2 v2.4.3
	golang.org/x/text v0.45.0
)

require golang.org/x/sys v0.1.0 // indirect
