// Package e2e tests the real binaries together, as a user runs them.
//
// The tests use the binaries in $FARPULSE_BIN, which `make test` sets, or else build their own.
package e2e
