package pipeline

import (
	"errors"
	"fmt"

	"github.com/farpulse/farpulse/edge/internal/radar"
)

// zone is the stretch of range in which the subject is looked for.
type zone struct{ nearM, farM float64 }

func (z zone) holds(rangeM float64) bool { return rangeM >= z.nearM && rangeM <= z.farM }

func (z zone) check(profile radar.Profile, chosen bool) error {
	if !profile.HasRange() {
		if chosen {
			return errors.New("this radar gives no range, so a zone cannot be kept; leave out --zone")
		}
		return nil
	}
	if valid := z.nearM >= 0 && z.nearM < z.farM; !valid {
		return fmt.Errorf("the zone from %g to %g m is empty; give --zone NEAR:FAR with 0 <= NEAR < FAR", z.nearM, z.farM)
	}
	lastM := profile.FirstBinM + profile.BinM*float64(profile.Samples-1)
	if z.farM < profile.FirstBinM || z.nearM > lastM {
		return fmt.Errorf("the radar sees from %.2f to %.2f m, which misses the zone from %g to %g m; set --zone or --first-bin-m",
			profile.FirstBinM, lastM, z.nearM, z.farM)
	}
	return nil
}
