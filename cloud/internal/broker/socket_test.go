package broker

import (
	"errors"
	"fmt"
	"io"
	"net"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

func TestPacketsThatAreWrittenTogetherLeaveTogether(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		near, far := net.Pipe()
		s := newSocket(near)
		for _, packets := range []string{"abc", "de"} {
			for _, packet := range packets {
				fmt.Fprintf(s, "%c", packet)
			}
			piece := make([]byte, 10)
			if size, _ := far.Read(piece); string(piece[:size]) != packets {
				t.Errorf("%q came as one piece, not %q", piece[:size], packets)
			}
		}
	})
}

func TestClosingSendsAllThatWasWritten(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		near, far := net.Pipe()
		var written strings.Builder
		go func() {
			s := newSocket(near)
			for i := range socketBufferBytes {
				fmt.Fprintln(io.MultiWriter(s, &written), i)
			}
			_ = s.Close()
		}()
		if read, err := io.ReadAll(far); err != nil || string(read) != written.String() {
			t.Errorf("%d of %d bytes came: %v", len(read), written.Len(), err)
		}
	})
}

func TestABrokerThatStopsReadingEndsTheSocket(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		near, _ := net.Pipe()
		s, began := newSocket(near), time.Now()
		fmt.Fprint(s, "never read")
		if _, err := s.Read(make([]byte, 1)); err == nil || time.Since(began) != flushAfter+linkTimeout {
			t.Errorf("the read ended after %s with %v", time.Since(began), err)
		}
	})
}

func TestClosingDoesNotWaitForABrokerThatStopsReading(t *testing.T) {
	near, _ := net.Pipe()
	s := newSocket(near)
	fmt.Fprint(s, "never read")
	_ = s.Close()
	// Had the write run out of its own time, that would be the error.
	if _, err := fmt.Fprint(s, "more"); !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("a further write gave %v", err)
	}
}
