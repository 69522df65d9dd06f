package main

import (
	"fmt"
	"io"
	"os"
	"time"

	"golang.org/x/term"
)

// progress reports on work that takes long: in place on a terminal, and seldom in a log.
type progress struct {
	out      io.Writer
	terminal bool
	next     time.Time
	shown    bool
}

// newProgress stays silent where rows scroll by on the terminal anyway.
func newProgress(streams console, printsRows bool, now time.Time) *progress {
	p := &progress{out: streams.err, terminal: isTerminal(streams.err), next: now.Add(2 * time.Second)}
	if printsRows && isTerminal(streams.out) {
		p.out = io.Discard
	}
	return p
}

func isTerminal(out io.Writer) bool {
	file, ok := out.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}

func (p *progress) update(now time.Time, share float64, doneS int64) {
	if now.Before(p.next) {
		return
	}
	text := fmt.Sprintf("analysed %v", time.Duration(doneS)*time.Second)
	if share > 0 {
		text += fmt.Sprintf(" (%d %%)", int(100*share))
	}
	if p.terminal {
		fmt.Fprintf(p.out, "\r%-40s", text)
		p.next, p.shown = now.Add(time.Second/4), true
	} else {
		fmt.Fprintln(p.out, text)
		p.next = now.Add(10 * time.Second)
	}
}

func (p *progress) clear() {
	if p.shown {
		fmt.Fprintf(p.out, "\r%40s\r", "")
	}
}
