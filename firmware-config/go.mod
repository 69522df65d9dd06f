module github.com/farpulse/farpulse/firmware-config

go 1.26.0
