// Package completion writes a program's commands and flags as a script that completes them in a shell.
package completion

import (
	"embed"
	"slices"
	"strings"
	"text/template"

	"github.com/alecthomas/kong"
)

//go:embed *.tmpl
var scripts embed.FS

// Command is the subcommand that prints the script.
type Command struct {
	Shell string `arg:"" enum:"bash,zsh,fish" help:"One of ${enum}."`
}

type command struct {
	Name, Help string
	Flags      []flag
	// Choices are what its first argument may be; without any, that is a file.
	Choices []string
}

type flag struct {
	Name, Help string
	TakesValue bool
	Choices    []string
}

// Run prints the script.
func (c *Command) Run(line *kong.Context) error {
	script, err := template.New(c.Shell+".tmpl").Funcs(template.FuncMap{"join": strings.Join, "brief": brief}).ParseFS(scripts, c.Shell+".tmpl")
	if err != nil {
		return err
	}
	program := struct {
		Name     string
		Flags    []flag
		Commands []command
	}{Name: line.Model.Name, Flags: flagsOf(line.Model.Flags)}
	for _, node := range line.Model.Children {
		described := command{Name: node.Name, Help: node.Help, Flags: flagsOf(slices.Concat(line.Model.Flags, node.Flags))}
		if len(node.Positional) > 0 {
			described.Choices = choicesOf(node.Positional[0])
		}
		if !node.Hidden {
			program.Commands = append(program.Commands, described)
		}
	}
	return script.Execute(line.Stdout, program)
}

func flagsOf(all []*kong.Flag) (shown []flag) {
	for _, f := range all {
		if !f.Hidden {
			shown = append(shown, flag{Name: f.Name, Help: f.Help, TakesValue: !f.IsBool(), Choices: choicesOf(f.Value)})
		}
	}
	return shown
}

func choicesOf(value *kong.Value) []string {
	if value.Enum == "" {
		return nil
	}
	return value.EnumSlice()
}

// brief gives the first sentence of a help text, fit to stand between single quotes and in zsh's brackets.
func brief(help string) string {
	sentence, _, _ := strings.Cut(help, ". ")
	return strings.NewReplacer("'", `'\''`, `\`, "", "[", "(", "]", ")").Replace(strings.TrimSuffix(sentence, "."))
}
