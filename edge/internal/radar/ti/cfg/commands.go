// Package cfg reads the .cfg files that set up TI's xWR14xx, 16xx, 18xx and 68xx
// radars, derives what such a radar then sees and sends, and checks its limits.
package cfg

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	firmwareconfig "github.com/farpulse/farpulse/firmware-config"
)

// MaxBytes is the largest file that is read. Real ones have two or three thousand bytes.
const MaxBytes = 256 << 10

// maxCommandBytes is what the firmware's line buffer holds, without the line end.
const maxCommandBytes = 254

// Command is one line for the radar.
type Command struct {
	// Line counts from 1.
	Line int
	Name string
	Args []string
}

// String gives the command as it is sent: printable ASCII, with single spaces.
func (c Command) String() string { return strings.Join(append([]string{c.Name}, c.Args...), " ") }

// Load gives the text of a built-in profile, or else of a file, as UTF-8. A file
// that has a profile's name is reached as ./NAME.
func Load(nameOrPath string) (string, error) {
	if profile, found := firmwareconfig.Lookup(nameOrPath); found {
		return profile.Text, nil
	}
	file, err := os.Open(nameOrPath)
	if errors.Is(err, os.ErrNotExist) {
		return "", fmt.Errorf("%q is neither a file nor a built-in profile; 'farpulse-edge profiles' lists those", nameOrPath)
	} else if err != nil {
		return "", err
	}
	defer func() { _ = file.Close() }() // only read
	raw, err := io.ReadAll(io.LimitReader(file, MaxBytes+1))
	if err != nil {
		return "", err
	}
	text, err := decode(string(raw))
	if err != nil {
		return "", fmt.Errorf("%s: %w", nameOrPath, err)
	}
	return text, nil
}

// decode passes legacy code pages as they are, since commands are ASCII in all.
func decode(raw string) (text string, err error) {
	switch {
	case len(raw) > MaxBytes:
		return "", fmt.Errorf("it has over %d KiB, so it is no .cfg file", MaxBytes>>10)
	case strings.HasPrefix(raw, "\xff\xfe\x00\x00"), strings.HasPrefix(raw, "\x00\x00\xfe\xff"):
		text, err = utf32.UTF32(utf32.LittleEndian, utf32.UseBOM).NewDecoder().String(raw)
	case strings.HasPrefix(raw, "\xff\xfe"), strings.HasPrefix(raw, "\xfe\xff"), len(raw) > 1 && raw[1] == 0:
		text, err = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewDecoder().String(raw)
	case len(raw) > 1 && raw[0] == 0:
		text, err = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewDecoder().String(raw)
	default:
		text = raw
	}
	// Word processors and web pages leave these marks, and old Windows tools a Ctrl-Z.
	return strings.NewReplacer("\r\n", "\n", "\r", "\n", "\ufeff", "", "\u200b", "", "\x1a", "", "\u2212", "-", "\u2013", "-").Replace(text), err
}

// Commands gives the commands of a file in any common encoding, without its comments and blank lines.
func Commands(text string) ([]Command, error) {
	text, err := decode(text)
	if err != nil {
		return nil, err
	}
	var commands []Command
	number := 0
	for line := range strings.Lines(text) {
		number++
		for _, mark := range []string{"%", "#", "//"} {
			line, _, _ = strings.Cut(line, mark)
		}
		words := strings.Fields(line)
		if len(words) == 0 {
			continue
		}
		command := Command{Line: number, Name: words[0], Args: words[1:]}
		switch sent := command.String(); {
		case strings.ContainsFunc(sent, func(r rune) bool { return r < ' ' || r > '~' }):
			return nil, fmt.Errorf("line %d (%+.40q) is not plain ASCII text; retype it, or start it with %% if it is a comment", number, sent)
		case len(sent) > maxCommandBytes:
			return nil, fmt.Errorf("line %d is longer than the %d characters that the radar reads; shorten its numbers", number, maxCommandBytes)
		}
		commands = append(commands, command)
	}
	if len(commands) == 0 {
		return nil, errors.New("it holds no commands; a .cfg file has one a line, from sensorStop to sensorStart")
	}
	return commands, nil
}
