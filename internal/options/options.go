// Package options lets every flag of a program come from the environment or from a file.
// The command line wins over the environment, and that over the file.
package options

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/alecthomas/kong"
)

const configFlag = "config"

// Flags are embedded at the top of a program's command line.
type Flags struct {
	Version kong.VersionFlag `help:"Print the version and exit."`
	Config  string           `placeholder:"FILE" help:"Take further flags from this TOML file, a line each: some-flag = \"value\". A variable such as ${prefix}SOME_FLAG overrules it."`
}

// Sources gives the flags that one command line leaves out.
type Sources struct {
	program     string
	environment map[string]string
	loaded      bool
	file        map[string]entry
	// origins says, by flag, where each value that was taken came from.
	origins map[string]string
}

// New takes the program's name, from which those of the variables derive, and its environment.
func New(program string, environment []string) *Sources {
	s := &Sources{program: program, environment: map[string]string{}, origins: map[string]string{}}
	for _, variable := range environment {
		if name, value, _ := strings.Cut(variable, "="); value != "" {
			s.environment[name] = value
		}
	}
	return s
}

// Apply makes the sources a [kong.Option].
func (s *Sources) Apply(parser *kong.Kong) error {
	for _, option := range []kong.Option{
		kong.Name(s.program), kong.Vars{"prefix": s.variable("")}, kong.WithBeforeResolve(s.load), kong.Resolvers(kong.ResolverFunc(s.resolve)),
	} {
		if err := option.Apply(parser); err != nil {
			return err
		}
	}
	return nil
}

// Explain adds to an error where the flags that it names were set, unless that was the command line.
func (s *Sources) Explain(err error) error {
	if err == nil {
		return nil
	}
	var notes []string
	for _, flag := range regexp.MustCompile(`--[a-z][a-z0-9-]*`).FindAllString(err.Error(), -1) {
		origin, taken := s.origins[flag[2:]]
		if note := flag + " is from " + origin; taken && !slices.Contains(notes, note) {
			notes = append(notes, note)
		}
	}
	if notes == nil {
		return err
	}
	return fmt.Errorf("%w (%s)", err, strings.Join(notes, "; "))
}

func (s *Sources) variable(flag string) string {
	return strings.ToUpper(strings.ReplaceAll(s.program+"-"+flag, "-", "_"))
}

// variableOf keeps the name that a flag's own tag gives.
func (s *Sources) variableOf(flag *kong.Flag) string {
	if len(flag.Envs) > 0 {
		return flag.Envs[0]
	}
	return s.variable(flag.Name)
}

// load is called once for each part of the command line.
func (s *Sources) load(command *kong.Context) (err error) {
	if s.loaded {
		return nil
	}
	s.loaded = true
	flags := settable(command.Model.Node)
	s.warnOfStrays(command, flags)
	path := s.environment[s.variable(configFlag)]
	for _, part := range command.Path {
		if part.Flag != nil && part.Flag.Name == configFlag {
			path = command.Value(part).String()
		}
	}
	if path != "" {
		s.file, err = readFile(path, flags)
	}
	return err
}

// warnOfStrays does not refuse them, since other tools make up such names too.
func (s *Sources) warnOfStrays(command *kong.Context, flags map[string]*kong.Flag) {
	meant := map[string]string{s.variable(configFlag): s.variable(configFlag)}
	for name, flag := range flags {
		meant[s.variable(name)] = s.variableOf(flag)
	}
	for _, name := range slices.Sorted(maps.Keys(s.environment)) {
		switch right, known := meant[name]; {
		case known && right != name:
			fmt.Fprintf(command.Stderr, "%s: warning: %s is ignored; set %s\n", s.program, name, right)
		case !known && strings.HasPrefix(name, s.variable("")):
			fmt.Fprintf(command.Stderr, "%s: warning: %s is ignored, since no flag has that name\n", s.program, name)
		}
	}
}

// settable gives the flags of all commands by name. Those of the program itself are for the command line.
func settable(node *kong.Node) map[string]*kong.Flag {
	flags := map[string]*kong.Flag{}
	for _, command := range node.Children {
		maps.Copy(flags, settable(command))
		for _, flag := range command.Flags {
			flags[flag.Name] = flag
		}
	}
	return flags
}

func (s *Sources) resolve(command *kong.Context, parent *kong.Path, flag *kong.Flag) (any, error) {
	if parent.App != nil || excluded(command, flag) {
		return nil, nil
	}
	found, given := s.file[flag.Name]
	if text, set := s.environment[s.variableOf(flag)]; set {
		found, given = fromVariable(s.variableOf(flag), text, flag), true
	}
	if !given {
		return nil, nil
	}
	s.origins[flag.Name] = found.origin
	return found.valueFor(flag)
}

// excluded is true if the command line has a flag that cannot stand beside this one.
func excluded(command *kong.Context, flag *kong.Flag) bool {
	return slices.ContainsFunc(command.Path, func(part *kong.Path) bool {
		return part.Flag != nil && slices.ContainsFunc(part.Flag.Xor, func(group string) bool { return slices.Contains(flag.Xor, group) })
	})
}
