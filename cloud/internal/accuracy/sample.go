package accuracy

import (
	"context"
	"fmt"
)

// sampleSection tries every model on little enough for CI.
func (b *bench) sampleSection(ctx context.Context) (string, error) {
	var recordings []record
	for _, set := range []string{"beats", "bins", "ages"} {
		// The last are taken as well, since the first of a set are one person's.
		if all := b.unseen(set).recordings; len(all) > 1 {
			recordings = append(recordings, all[0], all[len(all)-1])
		}
	}
	if all := b.unseen("seated").recordings; len(all) > 0 {
		recordings = append(recordings, all[0])
	}
	for _, scene := range []string{"stillness", soundsScene} {
		simulated, err := b.scene(ctx, scene, 1)
		if err != nil {
			return "", err
		}
		recordings = append(recordings, simulated...)
	}
	var s sheet
	s.table(3, "Set", "Recordings", "Method", headingMAE, headingCoverage, headingInterval, headingBeats)
	for _, m := range b.Models {
		rates, err := b.scoreRates(ctx, m, recordings)
		if err != nil {
			return "", err
		}
		beats, err := b.scoreBeats(ctx, m, recordings)
		if err != nil {
			return "", err
		}
		for _, set := range distinct(recordings, "set") {
			some := where(recordings, func(r record) bool { return r["set"] == set })
			count := fmt.Sprint(len(some))
			if some[0]["scenario"] != "" {
				count += " simulated"
			}
			s.row(set, count, m.label(), number(rates.figure(set+".hr", "mae"), 2), percent(rates.figure(set+".hr", "coverage")),
				number(beats.figure(set+".ibi", "median_ms"), 1), percent(beats.figure(set+".ibi", "coverage")))
		}
	}
	return s.String(), nil
}
