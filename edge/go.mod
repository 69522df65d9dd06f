module github.com/farpulse/farpulse/edge

go 1.26.0

require github.com/farpulse/farpulse/shared v0.0.0

require (
	github.com/creack/pty v1.1.24 // indirect
	github.com/eclipse/paho.mqtt.golang v1.5.2 // indirect
	github.com/gorilla/websocket v1.5.3 // indirect
	go.bug.st/serial v1.8.0 // indirect
	go.etcd.io/bbolt v1.5.0 // indirect
	golang.org/x/net v0.55.0 // indirect
	golang.org/x/sync v0.25.0 // indirect
	golang.org/x/sys v0.50.0 // indirect
	golang.org/x/term v0.48.0 // indirect
	golang.org/x/text v0.44.0 // indirect
)

require (
	github.com/alecthomas/kong v1.17.0 // indirect
	github.com/farpulse/farpulse/firmware-config v0.0.0
	github.com/farpulse/farpulse/testkit v0.0.0
	github.com/google/go-cmp v0.7.0 // indirect
	github.com/pelletier/go-toml/v2 v2.4.3 // indirect
	gonum.org/v1/gonum v0.17.0 // indirect
	pgregory.net/rapid v1.3.0 // indirect
)

replace github.com/farpulse/farpulse/shared => ../shared

replace github.com/farpulse/farpulse/testkit => ../testkit

replace github.com/farpulse/farpulse/firmware-config => ../firmware-config
