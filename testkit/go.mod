module github.com/farpulse/farpulse/testkit

go 1.26.0
