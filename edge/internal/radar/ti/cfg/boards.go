package cfg

import (
	"regexp"
	"slices"
	"strings"
)

// Board holds the limits of one evaluation board. docs/radars/ti.md says what each rests on.
type Board struct {
	Name string
	// BandsGHz are the spans of the oscillators. A ramp must lie within one.
	BandsGHz         [][2]float64
	MaxSlopeMHzPerUS float64
	// MaxRateKSPS is for complex samples; real ones may come twice as fast.
	MaxRateKSPS float64
	TX          int
	// MinChirpUS is the least time from one chirp's start to the next one's.
	MinChirpUS float64
	// ChirpBytes is the size of the ADC buffer, and CubeBytes of the L3 memory.
	ChirpBytes, CubeBytes int
	LVDSLanes             int
	// MapsAllAntennas means that the Demo sends TLV 8 in place of TLV 4.
	MapsAllAntennas bool
	// HasLab tells whether TI built the Lab for it.
	HasLab bool
}

const receivers = 4

// Boards lists the boards that Check knows.
func Boards() []Board {
	at77, at60 := [][2]float64{{76, 78}, {77, 81}}, [][2]float64{{60, 64}}
	xwr1843 := Board{Name: "1843", BandsGHz: at77, MaxSlopeMHzPerUS: 100, MaxRateKSPS: 12500, TX: 3, MinChirpUS: 15, ChirpBytes: 32 << 10, CubeBytes: 1024 << 10, LVDSLanes: 2}
	xwr6843 := Board{Name: "6843isk", BandsGHz: at60, MaxSlopeMHzPerUS: 250, MaxRateKSPS: 12500, TX: 3, MinChirpUS: 13, ChirpBytes: 32 << 10, CubeBytes: 768 << 10, LVDSLanes: 2, HasLab: true}
	onPackage := func(board Board, name string) Board {
		board.Name, board.MapsAllAntennas = name, true
		return board
	}
	return []Board{
		xwr1843, onPackage(xwr1843, "1843aop"),
		{Name: "1642", BandsGHz: at77, MaxSlopeMHzPerUS: 100, MaxRateKSPS: 6250, TX: 2, MinChirpUS: 15, ChirpBytes: 32 << 10, CubeBytes: 768 << 10, LVDSLanes: 2, HasLab: true},
		{Name: "1443", BandsGHz: at77, MaxSlopeMHzPerUS: 100, MaxRateKSPS: 18750, TX: 3, MinChirpUS: 15, ChirpBytes: 16 << 10, CubeBytes: 384 << 10, LVDSLanes: 4, HasLab: true},
		xwr6843, onPackage(xwr6843, "6843aop"),
	}
}

// BoardNames lists the names of Boards, in order.
func BoardNames() (names []string) {
	for _, board := range Boards() {
		names = append(names, board.Name)
	}
	slices.Sort(names)
	return names
}

var boardName = regexp.MustCompile(`^(?:[aix]wr)?(14|16|18|68)(?:4[23]|xx)(aop|isk)?(?:boost|evm)?$`)

// LookupBoard also takes the names on the boards and in TI's tools, such as IWR6843AOPEVM and xWR18xx.
func LookupBoard(name string) (Board, bool) {
	parts := boardName.FindStringSubmatch(strings.NewReplacer("_", "", "-", "", " ", "").Replace(strings.ToLower(name)))
	for _, board := range Boards() {
		if parts != nil && strings.HasPrefix(board.Name, parts[1]) && strings.HasSuffix(board.Name, "aop") == (parts[2] == "aop") {
			return board, true
		}
	}
	return Board{}, false
}

// Our profiles have the first label, and those of TI's visualizer the second.
var boardComment = regexp.MustCompile(`(?im)^\W*%\s*(?:Board|Platform)\s*:\s*(\w+)`)

func boardNamedIn(text string) string {
	text, _ = decode(text) // Commands has reported any fault
	found := boardComment.FindStringSubmatch(text)
	if found == nil {
		return ""
	}
	board, _ := LookupBoard(found[1])
	return board.Name
}

func (b Board) is60GHz() bool { return b.BandsGHz[0][0] < 70 }
