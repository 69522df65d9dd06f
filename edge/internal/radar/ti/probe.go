package ti

import (
	"context"
	"regexp"
	"strings"
	"time"

	"github.com/farpulse/farpulse/edge/internal/radar/line"
	"github.com/farpulse/farpulse/edge/internal/radar/ti/cfg"
)

// probeWait spans two frames of the slowest usual set-up.
const probeWait = 600 * time.Millisecond

// Identity is what one port of a TI radar tells of itself.
type Identity struct {
	// IsCLI tells the port that takes commands from the one that sends frames.
	IsCLI bool
	// Model is for people.
	Model string
	// Board is a name in cfg.Boards, or empty. The chip does not always know that its board is an AOP.
	Board string
}

// Probe tells whether a line, at its present baud rate, is either port of a TI radar.
func Probe(ctx context.Context, port line.Line) (model string, ok bool) {
	identity, ok := Identify(ctx, port)
	return identity.Model, ok
}

// Identify listens for a frame. Failing that it sends an empty line, and to a
// prompt the command "version". The data port of a radar that has not been started cannot be told.
func Identify(ctx context.Context, port line.Line) (Identity, bool) {
	if ctx.Err() != nil {
		return Identity{}, false
	}
	if p, err := (&dataPort{Line: port}).listen(probeWait); err == nil {
		board, _ := cfg.LookupBoard(p.chip())
		firmware := ""
		if _, isLab := readLab(p); isLab {
			firmware = ", vital-signs lab"
		} else if isTracker(p) {
			firmware = ", people tracking"
		}
		return Identity{Model: "TI " + p.device() + firmware + ", data port", Board: board.Name}, true
	}
	cli := console{port, probeWait}
	prompt, err := cli.wake(ctx)
	if err != nil {
		return Identity{}, false
	}
	answer, _ := cli.ask(ctx, cfg.Command{Name: "version"}) // the prompt may do without it
	model := "TI mmWave radar"
	platform := platformLine.FindStringSubmatch(answer.text())
	var board cfg.Board
	if platform != nil {
		model = "TI " + platform[1]
		board, _ = cfg.LookupBoard(platform[1])
	}
	if sdk := sdkLine.FindStringSubmatch(answer.text()); sdk != nil {
		model += ", SDK " + sdk[1]
	}
	// Other makers' modules have a prompt that ends alike.
	if platform == nil && !strings.HasSuffix(prompt, "Demo") {
		return Identity{}, false
	}
	return Identity{IsCLI: true, Model: model + ", CLI port", Board: board.Name}, true
}

var (
	platformLine = regexp.MustCompile(`Platform\s*: (\w{1,20})`)
	sdkLine      = regexp.MustCompile(`SDK Version\s*: ([\d.]{1,20})`)
)
