module github.com/farpulse/farpulse/edge

go 1.26.0

require (
	github.com/creack/pty v1.1.24
	github.com/eclipse/paho.mqtt.golang v1.5.2
	github.com/farpulse/farpulse/shared v0.0.0
	go.bug.st/serial v1.8.0
	go.etcd.io/bbolt v1.5.0
	golang.org/x/sys v0.50.0
	golang.org/x/term v0.48.0
	golang.org/x/text v0.45.0
)

require (
	github.com/beorn7/perks v1.0.1 // indirect
	github.com/cespare/xxhash/v2 v2.3.0 // indirect
	github.com/coreos/go-systemd/v22 v22.8.0 // indirect
	github.com/gorilla/websocket v1.5.3 // indirect
	github.com/munnerz/goautoneg v0.0.0-20191010083416-a7dc8b61c822 // indirect
	github.com/prometheus/client_model v0.6.3 // indirect
	github.com/prometheus/common v0.72.0 // indirect
	github.com/prometheus/procfs v0.23.0 // indirect
	golang.org/x/sync v0.25.0 // indirect
	google.golang.org/protobuf v1.36.12 // indirect
)

require (
	github.com/alecthomas/kong v1.17.0
	github.com/farpulse/farpulse/firmware-config v0.0.0
	github.com/farpulse/farpulse/internal v0.0.0
	github.com/farpulse/farpulse/testkit v0.0.0
	github.com/google/go-cmp v0.7.0
	github.com/pelletier/go-toml/v2 v2.4.3
	github.com/prometheus/client_golang v1.25.0
	github.com/tphakala/simd v1.16.0
	golang.org/x/net v0.62.0
	gonum.org/v1/gonum v0.17.0
)

replace github.com/farpulse/farpulse/shared => ../shared

replace github.com/farpulse/farpulse/testkit => ../testkit

replace github.com/farpulse/farpulse/firmware-config => ../firmware-config

replace github.com/farpulse/farpulse/internal => ../internal
