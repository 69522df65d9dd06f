package ti

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/farpulse/farpulse/edge/internal/radar/line"
	"github.com/farpulse/farpulse/edge/internal/radar/ti/cfg"
)

// CLIBaud is the speed of the port that takes commands.
const CLIBaud = 115200

const (
	// defaultPatience is how long a radar may leave a command unanswered, or send no frame.
	defaultPatience = 5 * time.Second
	// poll bounds each read, so that a cancelled context is soon noticed.
	poll = 50 * time.Millisecond
	// promptEnd follows the firmware's name, as in "mmwDemo:/>".
	promptEnd      = ":/>"
	maxAnswerBytes = 16 << 10
	wakeTries      = 3
)

// errNoAnswer ends an exchange whose answer did not become whole in time.
var errNoAnswer = errors.New("no answer")

// RefusedError is a command that the radar answered with an error.
type RefusedError struct {
	Command cfg.Command
	// Answer is all that the radar said, on one line.
	Answer string
}

func (e *RefusedError) Error() string {
	cure := "see 'farpulse-edge check-cfg', and reset the board before it gets another configuration"
	if strings.Contains(e.Answer, unknownCommand) {
		cure = "the configuration is for other firmware than the board has (see 'farpulse-edge profiles')"
	}
	where := ""
	if e.Command.Line > 0 {
		where = fmt.Sprintf("line %d of the configuration, ", e.Command.Line)
	}
	return fmt.Sprintf("the radar refused %s%q, with %.300q; %s", where, e.Command, e.Answer, cure)
}

// Unwrap gives line.ErrRefused.
func (e *RefusedError) Unwrap() error { return line.ErrRefused }

const unknownCommand = "is not recognized"

// Configure sends the text of a .cfg file line by line, and so starts the radar.
// It stops a running radar first, and adds sensorStart to a file that lacks it.
func Configure(ctx context.Context, cli line.Line, config string) error {
	commands, err := cfg.Commands(config)
	if err != nil {
		return fmt.Errorf("the radar's configuration: %w", err)
	}
	return console{cli, defaultPatience}.configure(ctx, commands)
}

// Stop ends the radar's chirps. One that is not running takes no harm.
func Stop(ctx context.Context, cli line.Line) error {
	return console{cli, defaultPatience}.stop(ctx)
}

// console is the dialogue on the CLI port.
type console struct {
	port     line.Line
	patience time.Duration
}

func (c console) configure(ctx context.Context, commands []cfg.Command) error {
	has := func(name string) bool {
		return slices.ContainsFunc(commands, func(command cfg.Command) bool { return command.Name == name })
	}
	if !has("sensorStop") {
		commands = append([]cfg.Command{{Name: "sensorStop"}}, commands...)
	}
	if !has("sensorStart") {
		commands = append(slices.Clip(commands), cfg.Command{Name: "sensorStart"})
	}
	if _, err := c.wake(ctx); err != nil {
		return err
	}
	for _, command := range commands {
		if err := c.run(ctx, command); err != nil {
			return err
		}
	}
	return nil
}

func (c console) stop(ctx context.Context) error {
	if _, err := c.wake(ctx); err != nil {
		return err
	}
	return c.run(ctx, cfg.Command{Name: "sensorStop"})
}

// wake ends any half-sent line, passes over a boot banner, and gives the prompt.
func (c console) wake(ctx context.Context) (prompt string, err error) {
	var heard string
	for range wakeTries {
		heard, err = c.exchange(ctx, "", c.patience/wakeTries, func(heard string, quiet bool) bool {
			return quiet && strings.Contains(heard, promptEnd)
		})
		if !errors.Is(err, errNoAnswer) {
			break
		}
	}
	switch {
	case errors.Is(err, errNoAnswer) && heard == "":
		return "", line.Faultf(line.ErrSilent, "no TI radar answers on %s at %d baud; check that this is the CLI port (the first of the two) and that the board "+
			"is not in flashing mode, then press its reset button", c.port.Name(), CLIBaud)
	case errors.Is(err, errNoAnswer):
		return "", line.Faultf(line.ErrGarbled, "%s sends %.24q at %d baud, and not the prompt of a TI radar; "+
			"it may be the data port (swap the two), or another model", c.port.Name(), heard, CLIBaud)
	case err != nil:
		return "", err
	}
	heard = heard[:strings.LastIndex(heard, promptEnd)]
	return heard[strings.LastIndexAny(heard, "\r\n>")+1:], nil
}

func (c console) run(ctx context.Context, command cfg.Command) error {
	if command.Name == "resetDevice" {
		// The board answers by booting, so its next prompt is all there is to wait for.
		if _, err := c.ask(ctx, command); err != nil && !errors.Is(err, errNoAnswer) {
			return err
		}
		_, err := c.wake(ctx)
		return err
	}
	answer, err := c.ask(ctx, command)
	switch {
	case answer.refused:
		return &RefusedError{Command: command, Answer: answer.text()}
	case errors.Is(err, errNoAnswer):
		return line.Faultf(line.ErrSilent, "the radar on %s did not finish %q within %v, and said %.300q; press its reset button, and see 'farpulse-edge check-cfg'",
			c.port.Name(), command, c.patience, answer.text())
	}
	return err
}

func (c console) ask(ctx context.Context, command cfg.Command) (answer, error) {
	sent := command.String()
	heard, err := c.exchange(ctx, sent, c.patience, func(heard string, quiet bool) bool {
		a := readAnswer(heard, sent)
		return a.prompted || quiet && a.done
	})
	return readAnswer(heard, sent), err
}

// exchange sends a line and reads until the answer is whole. It gives what it heard, also with an error.
func (c console) exchange(ctx context.Context, sent string, limit time.Duration, whole func(heard string, quiet bool) bool) (string, error) {
	failed := func(err error) error {
		if ctx.Err() != nil {
			return ctx.Err()
		}
		return fmt.Errorf("the radar's CLI port: %w", err)
	}
	if err := errors.Join(ctx.Err(), c.port.SetReadTimeout(poll)); err != nil {
		return "", failed(err)
	}
	if _, err := io.WriteString(c.port, sent+"\n"); err != nil {
		return "", failed(err)
	}
	heard, buffer := "", make([]byte, 1024)
	for deadline := time.Now().Add(limit); ; {
		n, err := c.port.Read(buffer)
		heard += string(buffer[:n])
		quiet := errors.Is(err, line.ErrSilent)
		switch {
		case whole(heard, quiet):
			return heard, nil
		case ctx.Err() != nil, err != nil && !quiet:
			return heard, failed(err)
		case time.Now().After(deadline), len(heard) > maxAnswerBytes:
			return heard, errNoAnswer
		}
	}
}

// answer is what the radar has said so far to one command.
type answer struct {
	lines         []string
	done, refused bool
	// prompted means that the radar waits for the next command.
	prompted bool
}

func (a answer) text() string { return strings.Join(a.lines, " / ") }

func readAnswer(heard, sent string) (a answer) {
	// What precedes the echo belongs to an earlier command.
	_, after, echoed := strings.Cut(heard, sent)
	if echoed = echoed && strings.IndexAny(after, "\r\n") == 0; echoed {
		heard = after
	}
	for _, said := range strings.FieldsFunc(heard, func(r rune) bool { return r == '\r' || r == '\n' }) {
		if _, rest, isPrompt := strings.Cut(said, promptEnd); isPrompt {
			a.prompted, said = echoed || a.done || a.refused, rest
		}
		if said = strings.TrimSpace(said); said == "" {
			continue
		}
		a.lines = append(a.lines, said)
		a.done = a.done || said == "Done"
		a.refused = a.refused || strings.HasPrefix(said, "Error") || strings.HasPrefix(said, "Exception") || strings.Contains(said, unknownCommand)
	}
	return a
}
