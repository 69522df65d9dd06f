package spool_test

import (
	"syscall"
	"testing"

	"github.com/farpulse/farpulse/shared/wire"
)

// A limit on file size stands in for a full disk.
func TestAFullDiskIsExplainedAndLosesNothing(t *testing.T) {
	s := open(t, t.TempDir(), roomy)
	stream := begin(t, s, "a", "")
	appendRange(t, s, stream, 1, 2)
	var messages []wire.Data
	for seq := range uint64(1000) {
		messages = append(messages, message(stream, seq+3))
	}

	var usual syscall.Rlimit
	check(t, syscall.Getrlimit(syscall.RLIMIT_FSIZE, &usual))
	check(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &syscall.Rlimit{Cur: 300_000, Max: usual.Max}))
	err := s.Append(stream.Number, messages)
	check(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &usual))

	wantFault(t, err, "free some space")
	wantWaiting(t, s, "a1 a2")
	check(t, s.Append(stream.Number, messages))
}
