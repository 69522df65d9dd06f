package cfg

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// values reads the numbers of commands. It keeps the first fault, and gives harmless numbers after it.
type values struct {
	commands []Command
	err      error
}

func (v *values) fail(command Command, format string, args ...any) {
	if v.err == nil {
		v.err = fmt.Errorf("line %d (%s): %s", command.Line, command.Name, fmt.Sprintf(format, args...))
	}
}

func (v *values) all(name string) (found []Command) {
	for _, command := range v.commands {
		if command.Name == name {
			found = append(found, command)
		}
	}
	return found
}

// last gives the command that is in force, and checks that it has enough values.
func (v *values) last(name string, count int) (Command, bool) {
	found := v.all(name)
	if len(found) == 0 {
		return Command{Name: name}, false
	}
	command := found[len(found)-1]
	v.expect(command, count)
	return command, true
}

func (v *values) needed(name string, count int) Command {
	command, found := v.last(name, count)
	if !found && v.err == nil {
		v.err = fmt.Errorf("it has no %s command; give the whole .cfg file, and keep the letter case of its commands", name)
	}
	return command
}

func (v *values) expect(command Command, count int) {
	if len(command.Args) < count {
		v.fail(command, "it has %d values and needs %d", len(command.Args), count)
	}
}

// number gives the value at a place, which counts from 0.
func (v *values) number(command Command, place int, what string, low, high float64) float64 {
	if place >= len(command.Args) {
		v.expect(command, place+1)
		return low
	}
	text := command.Args[place]
	value, err := strconv.ParseFloat(text, 64)
	switch {
	case strings.Contains(text, ","):
		v.fail(command, "%s is %q, and the radar stops reading at a comma; write a decimal point, and spaces between values", what, text)
	case err != nil || strings.Trim(text, "0123456789+-.eE") != "":
		v.fail(command, "%s is %q, which is no number", what, text)
	case value < low || value > high:
		v.fail(command, "%s is %s, outside %g to %g", what, text, low, high)
	default:
		return value
	}
	return low
}

func (v *values) whole(command Command, place int, what string, low, high int) int {
	value := v.number(command, place, what, float64(low), float64(high))
	// The radar reads 4e3 as 4.
	if v.err == nil && (value != math.Trunc(value) || strings.ContainsAny(command.Args[place], "eE")) {
		v.fail(command, "%s is %s; write a whole number in plain digits", what, command.Args[place])
	}
	return int(value)
}

func (v *values) flag(command Command, place int, what string) bool {
	return v.whole(command, place, what, 0, math.MaxUint8) != 0
}
