package spool

import (
	"iter"
	"slices"
	"sort"
)

// spans is a set of sequence numbers, as rising pairs of first and last that do not touch.
type spans [][2]uint64

// search gives the index of the first span that does not end before seq.
func (s spans) search(seq uint64) int {
	return sort.Search(len(s), func(i int) bool { return s[i][1] >= seq })
}

// next gives the lowest member from seq on, and the last of its span.
func (s spans) next(seq uint64) (first, last uint64, found bool) {
	if i := s.search(seq); i < len(s) {
		return max(seq, s[i][0]), s[i][1], true
	}
	return 0, 0, false
}

func (s spans) has(seq uint64) bool {
	first, _, found := s.next(seq)
	return found && first == seq
}

func (s *spans) add(seq uint64) {
	if s.has(seq) {
		return
	}
	i := s.search(seq)
	from, to, joined := i, i, [2]uint64{seq, seq}
	if i > 0 && (*s)[i-1][1] == seq-1 {
		from, joined[0] = i-1, (*s)[i-1][0]
	}
	if i < len(*s) && (*s)[i][0] == seq+1 {
		to, joined[1] = i+1, (*s)[i][1]
	}
	*s = slices.Replace(*s, from, to, joined)
}

func (s *spans) remove(seq uint64) {
	if !s.has(seq) {
		return
	}
	i := s.search(seq)
	sides := spans{{(*s)[i][0], seq - 1}, {seq + 1, (*s)[i][1]}}
	*s = slices.Replace(*s, i, i+1, slices.DeleteFunc(sides, func(side [2]uint64) bool { return side[0] > side[1] })...)
}

// count gives the number of members from first to last.
func (s spans) count(first, last uint64) (count int64) {
	for _, span := range s {
		if from, to := max(first, span[0]), min(last, span[1]); from <= to {
			count += int64(to - from + 1)
		}
	}
	return count
}

// from gives the members from seq on. The set may change meanwhile.
func (s *spans) from(seq uint64) iter.Seq[uint64] {
	return func(yield func(uint64) bool) {
		for {
			first, _, found := s.next(seq)
			if !found || !yield(first) {
				return
			}
			seq = first + 1
		}
	}
}
