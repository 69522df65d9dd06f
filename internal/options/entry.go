package options

import (
	"errors"
	"slices"
	"strings"

	"github.com/alecthomas/kong"
)

// entry is a flag's value as the command line would spell it.
type entry struct {
	origin string
	texts  []string
	// list and boolean say how a file wrote it.
	list, boolean bool
}

// fromVariable takes a line for each value of a flag that may be repeated.
func fromVariable(name, text string, flag *kong.Flag) entry {
	if !flag.IsSlice() {
		return entry{origin: name, texts: []string{text}}
	}
	found := entry{origin: name, list: true}
	for line := range strings.Lines(text) {
		if line = strings.TrimSpace(line); line != "" {
			found.texts = append(found.texts, line)
		}
	}
	return found
}

// valueFor gives what kong decodes, or nil to leave the flag unset.
func (e entry) valueFor(flag *kong.Flag) (any, error) {
	switch {
	case e.list && !flag.IsSlice():
		return nil, errors.New("expected one value, but got a list")
	case e.boolean && !flag.IsBool():
		return nil, errors.New("expected a value, not true or false; to do without it, leave the line out")
	case strings.Join(e.texts, "") == "":
		return nil, nil
	case flag.IsBool() && !flag.HasDefault && slices.Contains([]string{"false", "no", "0"}, strings.ToLower(e.texts[0])):
		return nil, nil // kong would count it as given, and so as excluding others
	case !e.list:
		return e.texts[0], nil
	case flag.Tag.Sep != -1:
		return strings.Join(e.texts, string(flag.Tag.Sep)), nil
	}
	values := make([]any, len(e.texts))
	for i, text := range e.texts {
		values[i] = text
	}
	return values, nil
}
