package e2e

import (
	"flag"
	"fmt"
	"io"
	"net"
	"net/url"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"
	"unsafe"

	"github.com/farpulse/farpulse/shared/wire"
	"github.com/farpulse/farpulse/testkit"
)

var (
	meteredFor = flag.Duration("metered-for", 0, "count the bytes of a metered link for this long in real time, and not for ten minutes at speed")
	outageFor  = flag.Duration("outage-for", 0, "cut the link of a racing heart for this long in real time; 9m is enough for a jump")
)

// meter stands on loopback between an edge and its broker, and counts what passes both ways.
type meter struct {
	bytes atomic.Int64
	cut   atomic.Bool
	// edge is the latest connection.
	edge atomic.Pointer[net.TCPConn]
}

func (m *meter) Write(data []byte) (int, error) {
	m.bytes.Add(int64(len(data)))
	return len(data), nil
}

// meterLink makes the device's code name a meter in place of the broker.
func meterLink(t *testing.T, d *device) *meter {
	enrolment, err := wire.ParseEnrolment(d.Enrol)
	must(t, err)
	broker, err := url.Parse(enrolment.Broker)
	must(t, err)
	listener, err := net.Listen("tcp", testkit.FreeAddr(t))
	must(t, err)
	m := &meter{}
	var running sync.WaitGroup
	running.Go(func() {
		for edge, err := listener.Accept(); err == nil; edge, err = listener.Accept() {
			server, err := net.Dial("tcp", broker.Host)
			if err != nil {
				_ = edge.Close()
				continue
			}
			if m.edge.Store(edge.(*net.TCPConn)); m.cut.Load() {
				_ = edge.Close()
			}
			_ = edge.(*net.TCPConn).SetKeepAlive(false) // as the embedded broker has none
			for from, to := range map[net.Conn]net.Conn{edge: server, server: edge} {
				running.Go(func() {
					_, _ = io.Copy(io.MultiWriter(m, to), from)
					_, _ = from.Close(), to.Close()
				})
			}
		}
	})
	t.Cleanup(func() {
		must(t, listener.Close())
		running.Wait()
	})
	enrolment.Broker = broker.Scheme + "://" + listener.Addr().String()
	d.Enrol = enrolment.Code()
	return m
}

// segments asks the kernel how many the latest connection has carried both ways.
func (m *meter) segments(t *testing.T) int64 {
	const segsOut, segsIn = 34, 35 // the words of struct tcp_info
	var info [segsIn + 1]uint32
	size := uint32(unsafe.Sizeof(info))
	socket, err := m.edge.Load().SyscallConn()
	must(t, err)
	must(t, socket.Control(func(fd uintptr) {
		_, _, _ = syscall.Syscall6(syscall.SYS_GETSOCKOPT, fd, syscall.SOL_TCP, syscall.TCP_INFO, uintptr(unsafe.Pointer(&info)), uintptr(unsafe.Pointer(&size)), 0)
	}))
	return int64(info[segsOut] + info[segsIn])
}

func TestAMeteredDeviceSendsEveryReadingInUnder5MBADay(t *testing.T) {
	t.Parallel()
	d := startCloud(t, builtIn, "--tls").addDevice()
	link, speed := meterLink(t, &d), "100"
	if *meteredFor > 0 {
		speed = "1"
	}
	edge := d.run("--simulate", "sleeping", "--metered", "--speed", speed)
	d.awaitMore(edge, 2)
	mark := func() (readings, bytes, segments float64) {
		bytes, segments = float64(link.bytes.Load()), float64(link.segments(t))
		return float64(len(d.readings())), bytes, segments
	}
	readings0, bytes0, segments0 := mark()
	if time.Sleep(*meteredFor); *meteredFor == 0 {
		d.awaitMore(edge, 240)
	}
	readings, bytes, segments := mark()
	const headerBytes = 52 // IPv4, and TCP with time stamps
	days := (readings - readings0) / (24 * 3600)
	onSocket, headers := (bytes-bytes0)/days/1e6, (segments-segments0)*headerBytes/days/1e6
	t.Logf("%.0f readings: %.2f MB a day on the socket, and %.2f MB of headers; the start took %.0f bytes", readings-readings0, onSocket, headers, bytes0)
	if onSocket+headers > 5 {
		t.Fail()
	}

	stored := d.rows()
	printed, err := command(edgeProgram, "analyze", "--simulate", "sleeping", "--seconds", fmt.Sprint(len(stored)), "--csv").Output()
	must(t, err)
	for i, want := range parseRows(t, printed) {
		for column, cell := range want {
			if stored[i][column] != cell {
				t.Fatalf("%s differs:\nAPI     %v\nanalyze %v", column, stored[i], want)
			}
		}
	}
}

func TestAfterAnOutageTheAlertComesFirstAndOnce(t *testing.T) {
	if *outageFor == 0 {
		t.Skip("it runs with -outage-for")
	}
	t.Parallel()
	c := startCloud(t, builtIn, "--silent-after", "24h")
	d := c.addDevice()
	link := meterLink(t, &d)
	edge := d.run("--simulate", "racing-heart")
	d.awaitMore(edge, 5)
	link.cut.Store(true)
	_ = link.edge.Load().Close()
	time.Sleep(*outageFor)
	link.cut.Store(false)
	edge.Await("the link", func() bool { return strings.Contains(edge.Output(), "acknowledges readings now") })
	back := time.Now()
	c.Await("the alert", func() bool { return len(c.alerts()) > 0 })
	t.Logf("the alert was open %v after the first acknowledgement", time.Since(back).Round(time.Millisecond))
	edge.Await("every reading", func() bool {
		readings := d.readings()
		return len(readings) > int(outageFor.Seconds()) && readings[len(readings)-1].TimeS == int64(len(readings))
	})
	d.awaitMore(edge, 20) // longer than any message is held
	want := alert{DeviceID: d.ID, Kind: "heart_rate_high", Severity: "critical", State: "open", Origin: "simulated"}
	if got := c.alerts(); !slices.Equal(got, []alert{want}) {
		t.Errorf("the alerts are %+v", got)
	}
	opened := decode[struct {
		Alerts []struct {
			At time.Time `json:"opened_at"`
		}
	}](t, c.call("GET", "/alerts", "")).Alerts[0].At
	t.Logf("its deciding reading was %v old", back.Sub(opened).Round(time.Second))
}
