package doctor

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"text/tabwriter"

	"github.com/farpulse/farpulse/edge/internal/radar/line"
	"github.com/farpulse/farpulse/edge/internal/radar/ti"
)

// Radar is one radar with its ports, each under its most lasting name.
type Radar struct {
	Family string
	// Port is empty for a TI radar of which only the data port is known. DataPort is empty where it follows from Port.
	Port, DataPort string
	// Baud is 0 where the driver finds it.
	Baud int
	// Encoding is set for a CW radar's binary samples.
	Encoding string
	// Board names a TI board, if it told.
	Board string
	// Sending is false for a TI radar that has not been started.
	Sending bool
}

// Radars joins the two ports of each TI radar. ports are all that are on USB.
func Radars(findings []Finding, ports []line.Port) (radars []Radar) {
	for _, found := range findings {
		path := found.Port.LastingPath(ports)
		other, paired := partner(found, findings)
		switch {
		case found.Family == "":
		case found.Family != "ti":
			radars = append(radars, Radar{Family: found.Family, Port: path, Baud: found.unusualBaud(), Encoding: string(found.Encoding), Sending: true})
		case found.IsCLI:
			r := Radar{Family: "ti", Port: path, Board: found.Board}
			if paired && other.Family == "ti" {
				r.Baud, r.Board, r.Sending = other.unusualBaud(), cmp.Or(r.Board, other.Board), true
			}
			if paired && other.Port.Socket == "" {
				r.DataPort = other.Port.Path
			}
			radars = append(radars, r)
		case !paired || !other.IsCLI:
			radars = append(radars, Radar{Family: "ti", DataPort: path, Baud: found.unusualBaud(), Board: found.Board, Sending: true})
		}
	}
	return radars
}

// partner is the other port of the same device. Two ports that were named by hand, and are not on USB, count as such.
func partner(of Finding, findings []Finding) (Finding, bool) {
	i := slices.IndexFunc(findings, func(other Finding) bool {
		return other.Port.Socket == of.Port.Socket && other.Port.Path != of.Port.Path
	})
	if i < 0 {
		return Finding{}, false
	}
	return findings[i], true
}

func (found Finding) unusualBaud() int {
	for _, f := range families() {
		if f.name == found.Family && found.Encoding == "" && slices.Contains(f.bauds, found.Baud) && (f.name != "ti" || found.Baud == ti.DataBaud) {
			return 0
		}
	}
	return found.Baud
}

// PrintFindings gives a row for each port.
func PrintFindings(out io.Writer, findings []Finding) error {
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "PORT\tUSB\tFOUND")
	for _, found := range findings {
		usb := "-"
		if found.Port.ID != "" {
			usb = found.Port.ID + " " + strconv.Quote(found.Port.Product)
		}
		fmt.Fprintf(table, "%s\t%s\t%s\n", found.Port.Path, usb, found.verdict(findings))
	}
	return table.Flush()
}

func (found Finding) verdict(findings []Finding) string {
	other, paired := partner(found, findings)
	switch {
	case found.Err != nil:
		return "cannot be used"
	case found.Family != "":
		return fmt.Sprintf("%s, at %d baud", found.Model, found.Baud)
	case found.Sending:
		return "sends, but no known radar's frames"
	case paired && other.IsCLI:
		return "silent: the data port of that radar, which is not started"
	}
	return "silent, and answers nothing"
}

// WhyNoRadar gives the advice for findings that hold no radar.
func WhyNoRadar(findings []Finding) error {
	first := func(test func(Finding) bool) (Finding, bool) {
		if i := slices.IndexFunc(findings, test); i >= 0 {
			return findings[i], true
		}
		return Finding{}, false
	}
	if found, ok := first(func(f Finding) bool { return f.Err != nil }); ok {
		return found.Err
	}
	if found, ok := first(func(f Finding) bool { return f.Port.IsTICommandPort() && !f.Sending }); ok {
		return fmt.Errorf("%s may be a TI board, but does not answer; set its switches to functional mode, check its power and firmware, and reset it", found.Port.Path)
	}
	if found, ok := first(func(f Finding) bool { return f.Sending }); ok {
		return fmt.Errorf("%s sends, but no known radar's frames; if it is a radar, give its --baud, or --radar cw with --cw for binary samples", found.Port.Path)
	}
	if len(findings) > 0 {
		return fmt.Errorf("no radar answers on %s; check its power, and that its TX is wired to RX", findings[0].Port.Path)
	}
	return errors.New("there is no serial port on USB; plug the radar in with a cable that carries data. For a board's own pins, give --port /dev/serial0; for a DCA1000, --card IP")
}
