package matfile

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

const (
	// A real array with a shorter side is a table, such as time and phase, not UWB sweeps.
	minRFSamples = 8
	// maxListed bounds the variables that a message names.
	maxListed = 12
)

// signal is the variables that hold the radar's samples: one complex array,
// one real array of UWB sweeps, or two real arrays of I and Q.
type signal []*variable

func (s signal) String() string {
	if len(s) == 2 {
		return fmt.Sprintf("I in %s with Q in %+q", s[0], s[1].name)
	}
	return s[0].String()
}

func (s signal) isIQ() bool { return len(s) == 2 || s[0].complex }

// choose finds the signal that the user named, or else the only one that there is.
func choose(variables []*variable, others int, names string) (signal, error) {
	if names != "" {
		return named(variables, names)
	}
	found := iqSignals(variables)
	if len(found) == 0 {
		for _, v := range variables {
			if holdsSweeps(v) {
				found = append(found, signal{v})
			}
		}
	}
	switch {
	case len(found) == 1:
		return found[0], nil
	case len(found) > 1:
		return nil, fmt.Errorf("the radar's samples could be %s; choose with --variable NAME, or --variable I,Q for two real arrays", list(found, " or "))
	case len(variables) == 0 && others == 0:
		return nil, errors.New("the file holds no variable; save it again")
	}
	advice := "name two real arrays with --variable I,Q"
	if others > 0 {
		advice += ", or take the samples out of their struct or cell and save them as variables of their own"
	}
	return nil, fmt.Errorf("no variable is a complex array or a pair of I and Q (the numeric ones: %s); %s", list(variables, ", "), advice)
}

func iqSignals(variables []*variable) (found []signal) {
	for _, v := range variables {
		if v.count() == 1 {
			continue
		}
		if v.complex {
			found = append(found, signal{v})
			continue
		}
		for _, q := range variables {
			if namesPair(v.name, q.name) && fitAsPair(v, q) {
				found = append(found, signal{v, q})
			}
		}
	}
	return found
}

// namesPair tells whether two names differ only in an I and a Q at their start or end.
func namesPair(i, q string) bool {
	if len(i) != len(q) {
		return false
	}
	differAt := func(at int) bool {
		return strings.EqualFold(i[at:at+1], "i") && strings.EqualFold(q[at:at+1], "q") && i[:at] == q[:at] && i[at+1:] == q[at+1:]
	}
	return differAt(0) || differAt(len(i)-1)
}

func fitAsPair(i, q *variable) bool {
	return i != q && !i.complex && !q.complex && (slices.Equal(i.shape, q.shape) || isVector(i) && isVector(q) && i.count() == q.count())
}

func isVector(v *variable) bool { return slices.Max(v.shape) == v.count() }

func holdsSweeps(v *variable) bool {
	return !v.complex && len(v.shape) == 2 && slices.Min(v.shape) >= minRFSamples
}

func named(variables []*variable, names string) (signal, error) {
	var s signal
	for name := range strings.SplitSeq(names, ",") {
		name = strings.TrimSpace(name)
		at := slices.IndexFunc(variables, func(v *variable) bool { return v.name == name })
		if at < 0 {
			return nil, fmt.Errorf("there is no numeric variable %+q; give --variable one of %s", name, list(variables, ", "))
		}
		s = append(s, variables[at])
	}
	switch {
	case len(s) == 1 && (s[0].complex || holdsSweeps(s[0])), len(s) == 2 && fitAsPair(s[0], s[1]):
		return s, nil
	case len(s) == 1:
		return nil, fmt.Errorf("%s alone holds no phase; name a complex array, or two real ones as --variable I,Q", s)
	}
	return nil, fmt.Errorf("%s are no pair of I and Q; give --variable two real arrays of one shape", list(s, " and "))
}

// rateVariable finds the sample rate: fs_radar for a signal named radar or radar_i, or else fs, in any letter case.
func rateVariable(variables []*variable, s signal) *variable {
	stem := strings.ToLower(s[0].name)
	if len(s) == 2 {
		stem = strings.TrimSuffix(strings.TrimPrefix(stem, "i_"), "_i")
	}
	for _, name := range []string{"fs_" + stem, "fs"} {
		for _, v := range variables {
			if strings.EqualFold(v.name, name) && v.scalar > 0 {
				return v
			}
		}
	}
	return nil
}

func list[T fmt.Stringer](items []T, separator string) string {
	if len(items) == 0 {
		return "none"
	}
	var names []string
	for _, item := range items[:min(len(items), maxListed)] {
		names = append(names, item.String())
	}
	if len(items) > maxListed {
		names = append(names, fmt.Sprintf("%d more", len(items)-maxListed))
	}
	return strings.Join(names, separator)
}
