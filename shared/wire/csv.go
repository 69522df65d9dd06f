package wire

import "strconv"

// CSVColumns names the cells of [Reading.CSVCells]. Every command and route
// that prints readings uses these, so their rows can be compared as text.
func CSVColumns() []string {
	return []string{"time_s", "state", "hr_bpm", "hr_confidence", "rr_per_min", "pause_s", "range_m", "track", "reason", "method"}
}

// CSVCells formats a reading. An empty cell is no reading.
func (r Reading) CSVCells() []string {
	track := ""
	if r.Track != 0 {
		track = strconv.Itoa(r.Track)
	}
	return []string{
		strconv.FormatInt(r.TimeS, 10), string(r.State), cell(r.HRBPM), cell(r.HRConfidence),
		cell(r.RRPerMin), cell(r.PauseS), cell(r.RangeM), track, string(r.Reason), string(r.Method),
	}
}

func cell(value *float64) string {
	if value == nil {
		return ""
	}
	return strconv.FormatFloat(*value+0, 'f', -1, 64) // adding 0 turns -0, which a database does not keep, into 0
}
