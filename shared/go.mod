module github.com/farpulse/farpulse/shared

go 1.26.0

require (
	github.com/google/go-cmp v0.7.0
	github.com/tphakala/simd v1.16.0
	gonum.org/v1/gonum v0.17.0
)

require golang.org/x/sys v0.47.0 // indirect
