package timeline

import (
	"cmp"
	"iter"
	"slices"
	"time"

	"github.com/farpulse/farpulse/shared/wire"
)

// leastPauseS is the length at which sleep medicine counts a pause in breathing.
const leastPauseS = 10

func isPause(r wire.Reading) bool { return r.PauseS != nil && *r.PauseS >= leastPauseS }

// Sample is a reading of one person, with where it came from.
type Sample struct {
	wire.Reading
	Device, Boot string
	Origin       wire.Origin
}

// Variability is an RMSSD of one person.
type Variability struct {
	Time    time.Time
	Origin  wire.Origin
	RMSSDMS float64
}

// Data is all that is stored of one person in a stretch of time, in any order.
type Data struct {
	Samples     []Sample
	Variability []Variability
}

// A second is one stored byte: its state, two bits on breathing, and the index of its device.
const (
	unseen byte = iota
	absent
	fault
	settling
	moving
	still
	stateBits byte = 0b111

	// breathUntold: the reading says nothing of pauses.
	breathUntold byte = 0 << 3
	breathing    byte = 1 << 3
	paused       byte = 2 << 3
	breathBits   byte = 3 << 3

	deviceShift = 5
	lastDevice  = 7
)

func stateOf(r wire.Reading) byte {
	switch r.State {
	case wire.StateAbsent:
		return absent
	case wire.StateSettling:
		return settling
	case wire.StateMoving:
		return moving
	case wire.StateStill:
		return still
	default:
		return fault
	}
}

func breathOf(r wire.Reading) byte {
	switch {
	case r.PauseS == nil:
		return breathUntold
	case isPause(r):
		return paused
	default:
		return breathing
	}
}

// oneASecond keeps, of the samples of each second, the most real one that tells the most. A fault
// beats an absence, since the radar that failed may be the one with the person. It reorders samples.
func oneASecond(samples []Sample) []Sample {
	told := func(s Sample) int {
		if s.AlertHRBPM() != nil {
			return int(still) + 1
		}
		return int(stateOf(s.Reading))
	}
	slices.SortFunc(samples, func(a, b Sample) int {
		if order := cmp.Compare(a.Time.Unix(), b.Time.Unix()); order != 0 {
			return order
		}
		return cmp.Or(cmp.Compare(OriginsOf(a.Origin), OriginsOf(b.Origin)), cmp.Compare(told(b), told(a)),
			cmp.Compare(a.Device, b.Device), cmp.Compare(a.Boot, b.Boot), a.Time.Compare(b.Time))
	})
	return slices.CompactFunc(samples, func(a, b Sample) bool { return a.Time.Unix() == b.Time.Unix() })
}

// Bucket is the summary of a step that begins at Time.
type Bucket struct {
	Time time.Time
	Summary
}

// Buckets sums data up in steps that count from 1970, and leaves out those without a reading.
func Buckets(data Data, stepS int64) []Bucket {
	return buckets(oneASecond(slices.Clone(data.Samples)), data.Variability, stepS)
}

func buckets(seconds []Sample, variability []Variability, stepS int64) (all []Bucket) {
	startOf := func(at time.Time) time.Time { return time.Unix(at.Unix()-at.Unix()%stepS, 0).UTC() }
	for _, sample := range seconds {
		if start := startOf(sample.Time); len(all) == 0 || !all[len(all)-1].Time.Equal(start) {
			all = append(all, Bucket{Time: start})
		}
		all[len(all)-1].add(sample)
	}
	for _, v := range variability {
		i, found := slices.BinarySearchFunc(all, startOf(v.Time), func(b Bucket, at time.Time) int { return b.Time.Compare(at) })
		if found && all[i].Origins&OriginsOf(v.Origin) != 0 {
			all[i].RMSSD.Add(&v.RMSSDMS)
		}
	}
	return all
}

// Minute is a bucket that also knows what each of its seconds was.
type Minute struct {
	Bucket
	Seconds [60]byte
	Devices []string
}

// Minutes sums data up, in order of time.
func Minutes(data Data) []Minute {
	seconds := oneASecond(slices.Clone(data.Samples))
	sums := buckets(seconds, data.Variability, 60)
	minutes := make([]Minute, len(sums))
	for i, sum := range sums {
		m := &minutes[i]
		m.Bucket = sum
		for _, sample := range seconds[:sum.SeenS] {
			if !slices.Contains(m.Devices, sample.Device) {
				m.Devices = append(m.Devices, sample.Device)
			}
			device := byte(min(slices.Index(m.Devices, sample.Device), lastDevice))
			m.Seconds[sample.Time.Unix()%60] = stateOf(sample.Reading) | breathOf(sample.Reading) | device<<deviceShift
		}
		seconds = seconds[sum.SeenS:]
	}
	return minutes
}

// second is one with a reading.
type second struct {
	unixS         int64
	state, breath byte
	device        string
}

func secondsOf(minutes []Minute) iter.Seq[second] {
	return func(yield func(second) bool) {
		for i := range minutes {
			m, startS := &minutes[i], minutes[i].Time.Unix()
			for offset, code := range m.Seconds {
				if code != unseen && !yield(second{startS + int64(offset), code & stateBits, code & breathBits, m.Devices[code>>deviceShift]}) {
					return
				}
			}
		}
	}
}

// overlapping gives the minutes with a second from fromS until before toS.
func overlapping(minutes []Minute, fromS, toS int64) []Minute {
	first := func(unixS int64) int {
		i, _ := slices.BinarySearchFunc(minutes, unixS, func(m Minute, unixS int64) int { return cmp.Compare(m.Time.Unix(), unixS) })
		return i
	}
	return minutes[first(fromS-59):first(toS)]
}

func total(minutes []Minute) (sum Summary) {
	for i := range minutes {
		sum.Merge(minutes[i].Summary)
	}
	return sum
}

func timeOf(unixS int64) time.Time { return time.Unix(unixS, 0).UTC() }
