module github.com/farpulse/farpulse/e2e

go 1.26.0

require (
	github.com/creack/pty v1.1.24
	github.com/eclipse/paho.mqtt.golang v1.5.2
	github.com/farpulse/farpulse/shared v0.0.0
	github.com/farpulse/farpulse/testkit v0.0.0
)

require (
	github.com/gorilla/websocket v1.5.3 // indirect
	golang.org/x/net v0.55.0 // indirect
	golang.org/x/sync v0.19.0 // indirect
	modernc.org/sqlite v1.64.0
)

replace (
	github.com/farpulse/farpulse/shared => ../shared
	github.com/farpulse/farpulse/testkit => ../testkit
)
