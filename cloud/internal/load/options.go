package load

import (
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"net"
	"net/url"
	"time"

	"github.com/farpulse/farpulse/shared/wire"
)

const (
	maxDevices  = 50_000
	maxDuration = 24 * time.Hour
	// leastPhaseHz is the slowest radar that an edge reads.
	leastPhaseHz = 10
)

// Options are the flags of load, and messages name them as such.
type Options struct {
	URL, Token string
	// Roots are the certificates to trust; nil for the system's.
	Roots *x509.CertPool
	// Listen is the HOST:PORT at which the cloud reaches the webhook.
	Listen string
	// WithModel of the Devices send phase, at PhaseHz.
	Devices, WithModel, PhaseHz int
	Alerts                      int
	Duration                    time.Duration
	// Progress is told what goes on.
	Progress io.Writer
}

func (o Options) check() error {
	address, err := url.Parse(o.URL)
	host, _, listenErr := net.SplitHostPort(o.Listen)
	switch {
	case err != nil || address.Host == "" || (address.Scheme != "http" && address.Scheme != "https"):
		return errors.New("--url is not a web address; give the cloud's, which starts with https:// or http://")
	case o.Token == "":
		return errors.New("FARPULSE_TOKEN is empty; set it to an operator's token, as 'serve --new-token' prints")
	case listenErr != nil || host == "" || net.ParseIP(host).IsUnspecified():
		return fmt.Errorf("--listen is %q; give the HOST:PORT at which the cloud can reach this machine", o.Listen)
	case o.Devices < 1 || o.Devices > maxDevices:
		return fmt.Errorf("--devices is %d; give 1 to %d", o.Devices, maxDevices)
	case o.WithModel < 0 || o.WithModel > o.Devices:
		return fmt.Errorf("--with-model is %d; give 0 to %d, the number of --devices", o.WithModel, o.Devices)
	case o.PhaseHz < leastPhaseHz || o.PhaseHz > wire.MaxPhaseRateHz:
		return fmt.Errorf("--phase-hz is %d; give %d to %d", o.PhaseHz, leastPhaseHz, wire.MaxPhaseRateHz)
	case o.Duration < episodeLength || o.Duration > maxDuration:
		return fmt.Errorf("--duration is %v; give %v to %v", o.Duration, episodeLength, maxDuration)
	case o.Alerts < 0 || o.Alerts > o.mostAlerts():
		return fmt.Errorf("--alerts is %d; these --devices and this --duration have room for 0 to %d", o.Alerts, o.mostAlerts())
	default:
		return nil
	}
}

// hasModel spreads those that have one evenly among the devices.
func (o Options) hasModel(device int) bool { return device*o.WithModel%o.Devices < o.WithModel }

// mostAlerts lets each device's episode end before its next.
func (o Options) mostAlerts() int {
	return o.Devices * max(1, int((o.Duration-episodeLength)/(2*episodeLength)))
}
