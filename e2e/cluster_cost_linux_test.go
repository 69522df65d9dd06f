package e2e

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/farpulse/farpulse/testkit"
)

var clusterLoad = flag.String("cluster-load", "", "run TestClusterCosts, with these flags for 'farpulse-cloud load'")

// usage is what processes have used. Bytes are those of read and write calls: of files and sockets, but for PostgreSQL of files alone.
type usage struct{ cpuS, read, written, residentMB float64 }

// usageByRole sums over the processes that this test has started, and over their children.
func usageByRole() map[string]usage {
	const ticksPerS, bytesPerPage = 100, 4096
	all := map[string]usage{}
	var visit func(pid, role string)
	visit = func(pid, role string) {
		lists, _ := filepath.Glob("/proc/" + pid + "/task/*/children")
		for _, list := range lists {
			for _, child := range procFields(list) {
				args, stat, io := procFields("/proc/"+child+"/cmdline"), procFields("/proc/"+child+"/stat"), procFields("/proc/"+child+"/io")
				if len(args) < 2 || len(stat) < 24 || len(io) < 4 {
					continue // it has just ended
				}
				own := role
				if own == "" {
					own = strings.TrimPrefix(filepath.Base(args[0])+" "+args[1], cloudProgram+" ")
				}
				sum := all[own]
				sum.cpuS += (numberIn(stat[13]) + numberIn(stat[14]) + numberIn(stat[15]) + numberIn(stat[16])) / ticksPerS
				sum.read, sum.written, sum.residentMB = sum.read+numberIn(io[1]), sum.written+numberIn(io[3]), sum.residentMB+numberIn(stat[23])*bytesPerPage/1e6
				all[own] = sum
				visit(child, own)
			}
		}
	}
	visit("self", "")
	return all
}

func procFields(path string) []string {
	text, _ := os.ReadFile(path)
	return strings.Fields(strings.ReplaceAll(string(text), "\x00", " "))
}

func numberIn(field string) float64 {
	value, _ := strconv.ParseFloat(field, 64)
	return value
}

// TestClusterCosts prints what a message costs each part. It fails if anything is lost.
func TestClusterCosts(t *testing.T) {
	if *clusterLoad == "" {
		t.Skip("it runs with -cluster-load")
	}
	const idleFor, settleFor, measureFor = 5 * time.Second, 20 * time.Second, 20 * time.Second
	c := newCluster(t, 16)
	c.start()
	stored := func() float64 { return c.workers[0].metric(storedMessages) + c.workers[1].metric(storedMessages) }
	idleFrom := usageByRole()
	time.Sleep(idleFor)
	idle := usageByRole()

	load := testkit.Start(t, c.workers[0].load(append(strings.Fields(*clusterLoad), "--duration", (settleFor+measureFor+10*time.Second).String())...))
	load.Await("the load to begin", func() bool { return stored() > 0 })
	time.Sleep(settleFor)
	from, messages := usageByRole(), -stored()
	time.Sleep(measureFor)
	to, messages := usageByRole(), messages+stored()

	table := fmt.Sprintf("%.0f messages a second\n%-12s %10s %14s %12s %14s %12s %8s\n", messages/measureFor.Seconds(),
		"", "idle cores", "CPU µs/message", "bytes read", "bytes written", "idle MB", "MB")
	for _, part := range [][2]string{{"3 brokers", "broker"}, {"2 workers", "serve"}, {"PostgreSQL", "postgres -D"}, {"InfluxDB", "influxd run"}} {
		role := part[1]
		each := func(of func(usage) float64) float64 {
			return (of(to[role]) - of(from[role]) - (of(idle[role])-of(idleFrom[role]))*measureFor.Seconds()/idleFor.Seconds()) / messages
		}
		table += fmt.Sprintf("%-12s %10.3f %14.0f %12.0f %14.0f %12.0f %8.0f\n", part[0], (idle[role].cpuS-idleFrom[role].cpuS)/idleFor.Seconds(),
			1e6*each(func(u usage) float64 { return u.cpuS }), each(func(u usage) float64 { return u.read }),
			each(func(u usage) float64 { return u.written }), idle[role].residentMB, to[role].residentMB)
	}
	t.Log(table)
	for !load.Exited() { // it sets its own limits
		time.Sleep(time.Second)
	}
	wantSuccess(t, load)
	t.Log(load.Output())
}
