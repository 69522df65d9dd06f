package accuracy

import "testing"

func TestGainNeedsBothErrorAndCoverage(t *testing.T) {
	for _, c := range []struct {
		agesMAE, agesCoverage float64
		want                  string
	}{
		{0.4, 0.5, "| x | 2.00 | 1.60 | 20.0 | 50.0 | 50.0 | none | yes |\n"},
		{1.2, 0.5, "| x | 2.00 | 1.80 | 10.0 | 50.0 | 50.0 | none | **no** |\n"},
		{0.4, 0.3, "| x | 2.00 | 1.60 | 20.0 | 50.0 | 45.0 | ages | **no** |\n"},
	} {
		var rows []row
		add := func(set, method string, mae, coverage float64) {
			rows = append(rows, row{group{set: set}, method, table{set + ".hr": {"mae": mae, "coverage": coverage}}})
		}
		for _, set := range gainSets() {
			add(set, "edge `auto`", 2, 0.5)
			add(set, "cloud `auto`", 2, 0.5)
		}
		add("ages", "cloud `auto`", c.agesMAE, c.agesCoverage)
		var s sheet
		if s.gain("x", rows); s.String() != c.want {
			t.Errorf("got %q, want %q", s.String(), c.want)
		}
	}
}
