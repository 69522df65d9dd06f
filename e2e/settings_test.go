package e2e

import (
	"net/http"
	"slices"
	"testing"

	"github.com/farpulse/farpulse/shared/wire"
)

func TestANewMethodShowsInLaterReadings(t *testing.T) {
	onEachBackend(t, func(t *testing.T, b backend) {
		c := startCloud(t, b)
		d := c.addDevice()
		edge := d.run("--simulate", "sleeping", "--speed", "30")
		firstRateBy := func(method wire.Method) int {
			return slices.IndexFunc(d.readings(), func(r wire.Reading) bool { return r.Method == method && r.HRBPM != nil })
		}
		edge.Await("a rate by auto", func() bool { return firstRateBy(wire.MethodAuto) >= 0 })
		before := len(d.readings())

		c.call(http.MethodPatch, "/devices/"+d.ID, `{"method": "fft"}`)
		edge.Await("a rate by fft", func() bool { return firstRateBy(wire.MethodFFT) >= 0 })
		if first := firstRateBy(wire.MethodFFT); first < before {
			t.Errorf("reading %d is by fft, but %d were stored before the change", first, before)
		}
	})
}
