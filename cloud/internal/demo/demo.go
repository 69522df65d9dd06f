// Package demo runs the real cloud and real edges, on simulated people, as
// processes on loopback. It reaches them only as a user would.
package demo

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"log"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"time"

	"github.com/farpulse/farpulse/cloud/internal/demo/life"
	"github.com/farpulse/farpulse/shared/wire"
)

const (
	edgeName     = "farpulse-edge"
	startTimeout = 2 * time.Minute
	pollEvery    = 100 * time.Millisecond
	maxDays      = 31
)

// Options says what to run.
type Options struct {
	// CloudProgram is the path of farpulse-cloud. The edge is sought beside it, then on PATH.
	CloudProgram string
	// Days is how long a past the simulated people have.
	Days float64
	// Recording, if set, is replayed by one more edge, which also gets EdgeFlags.
	Recording string
	EdgeFlags []string
	Out       io.Writer
}

type demo struct {
	Options
	edgeProgram string
	dir         string
	log         *log.Logger
	webhook     *webhook
	children    *family
	cloud       *child
	// api has the operator's token. Every user has the one password.
	api      client
	password string
	users    []user
	// staff answers the alerts of a setting.
	staff   map[string]client
	devices []device
}

// Run shows the demo until ctx ends or a part fails to start. It leaves no
// process and no file behind.
func Run(ctx context.Context, options Options) (err error) {
	if !(options.Days >= 0 && options.Days <= maxDays) {
		return fmt.Errorf("--days is %g; give 0 to %d", options.Days, maxDays)
	}
	if _, err := os.Stat(options.Recording); options.Recording != "" && err != nil { // its edge would say so only after the wait for the past
		return fmt.Errorf("cannot read the recording: %w", err)
	}
	d := &demo{Options: options, log: log.New(options.Out, "", 0), children: newFamily(), password: rand.Text()}
	if d.edgeProgram, err = findEdge(options.CloudProgram); err != nil {
		return err
	}
	if d.webhook, err = listenForAlerts(d.log); err != nil {
		return err
	}
	defer d.webhook.close()
	if d.dir, err = os.MkdirTemp("", "farpulse-demo-"); err != nil {
		return fmt.Errorf("cannot make a data directory (%w); set TMPDIR to a writable folder", err)
	}
	defer func() {
		d.children.stop()
		err = errors.Join(err, os.RemoveAll(d.dir))
	}()

	if err = d.run(ctx); ctx.Err() != nil {
		d.log.Print("\nStopping the demo and removing its data.")
		return nil
	}
	return err
}

func (d *demo) run(ctx context.Context) error {
	d.log.Print("Starting the cloud...")
	for _, step := range []func(context.Context) error{d.startCloud, d.fill, d.startEdges, d.judgePast} {
		if err := step(ctx); err != nil {
			return err
		}
	}
	links, err := d.loginLinks(ctx)
	if err != nil {
		return err
	}
	d.log.Printf(`
Farpulse is running with a simulated care home and fleet. Each link logs you in, once:

%s
Their password is %s, and the API's token is %s
The simulated heart in Room 3 races: its alert comes within two minutes, on the page and here.
Press Ctrl-C to stop.

`, links, d.password, d.api.token)
	return d.watch(ctx)
}

func (d *demo) startCloud(ctx context.Context) error {
	addrs, err := freeAddrs(2)
	if err != nil {
		return err
	}
	d.api = newClient("http://"+addrs[0], rand.Text())
	d.cloud, err = d.children.start("the cloud", "FARPULSE_ADMIN_TOKEN="+d.api.token, d.CloudProgram,
		"serve", "--data", filepath.Join(d.dir, "cloud"), "--http", addrs[0], "--mqtt", addrs[1], "--allow-network", "127.0.0.1/32")
	if err != nil {
		return err
	}
	return d.await(ctx, "the cloud to start", d.api.healthy)
}

// fill gives the cloud its sites, people and users, and their past.
func (d *demo) fill(ctx context.Context) error {
	now := time.Now().In(machineZone())
	span := life.Span{From: now.Add(-time.Duration(d.Days * 24 * float64(time.Hour))), Now: now}
	if err := d.setUp(ctx, span); err != nil {
		return err
	}
	d.log.Printf("Sending it a simulated past (--days %g)...", d.Days)
	err := d.sendPast(ctx, span)
	if err == nil {
		return nil
	}
	select { // the cloud's last words tell more than a broken connection does
	case <-d.cloud.exited:
		return d.cloud.failure()
	case <-ctx.Done():
	case <-time.After(time.Second):
	}
	return err
}

func (d *demo) startEdges(ctx context.Context) error {
	d.log.Print("Starting the edges...")
	began := time.Now()
	var ids []string
	start := func(name string, device wire.Enrolment, source ...string) error {
		ids = append(ids, device.Device)
		args := append([]string{"run", "--data", filepath.Join(d.dir, device.Device)}, source...)
		_, err := d.children.start("the edge of "+name, "FARPULSE_ENROL="+device.Code(), d.edgeProgram, args...)
		return err
	}
	for i, device := range d.devices {
		scene := scenario{Seed: i + 1, Vehicle: device.setting == vehicle, End: device.stream.End(), script: device.live}
		if scene.Parked {
			continue
		}
		path := filepath.Join(d.dir, device.enrolment.Device+".toml")
		if err := scene.save(path); err != nil {
			return err
		}
		if err := start(device.device, device.enrolment, "--simulate", path); err != nil {
			return err
		}
	}
	if d.Recording != "" {
		enrolment, err := d.enrol(ctx, fields{"name": "Recording"})
		if err == nil {
			err = start("Recording", enrolment, append([]string{"--replay", d.Recording}, d.EdgeFlags...)...)
		}
		if err != nil {
			return err
		}
	}
	return d.await(ctx, "every device's first reading", func(ctx context.Context) bool {
		heard := d.api.heardSince(ctx, began)
		return !slices.ContainsFunc(ids, func(id string) bool { return !heard[id] })
	})
}

// await polls until ready, and gives up as soon as a child fails.
func (d *demo) await(ctx context.Context, what string, ready func(context.Context) bool) error {
	ctx, cancel := context.WithTimeout(ctx, startTimeout)
	defer cancel()
	for !ready(ctx) {
		select {
		case <-ctx.Done():
			return fmt.Errorf("waited %v for %s; if the machine is busy, try again later", startTimeout, what)
		case ended := <-d.children.ended:
			if ended == d.cloud || ended.err != nil {
				return ended.failure()
			}
			d.reportEnd(ended)
		case <-time.After(pollEvery):
		}
	}
	return nil
}

// watch outlives any edge, since a device that falls silent is worth showing too.
func (d *demo) watch(ctx context.Context) error {
	for {
		select {
		case <-ctx.Done():
			return nil
		case ended := <-d.children.ended:
			if ended == d.cloud {
				return ended.failure()
			}
			d.reportEnd(ended)
		}
	}
}

func (d *demo) reportEnd(edge *child) {
	if edge.err != nil {
		d.log.Printf("Note: %v", edge.failure())
		return
	}
	d.log.Printf("Note: %s has finished. The page marks its last reading as old.", edge.name)
}

func findEdge(cloudProgram string) (string, error) {
	dir := filepath.Dir(cloudProgram)
	for _, candidate := range []string{filepath.Join(dir, edgeName), edgeName} {
		if path, err := exec.LookPath(candidate); err == nil {
			return path, nil
		}
	}
	return "", fmt.Errorf("%s is neither in %s nor on PATH; put it beside farpulse-cloud", edgeName, dir)
}

// freeAddrs holds each port until all are found, so that they differ.
func freeAddrs(count int) ([]string, error) {
	var addrs []string
	for range count {
		listener, err := listenOnLoopback()
		if err != nil {
			return nil, err
		}
		defer func() { _ = listener.Close() }()
		addrs = append(addrs, listener.Addr().String())
	}
	return addrs, nil
}

func listenOnLoopback() (net.Listener, error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return nil, fmt.Errorf("the demo needs free ports on 127.0.0.1: %w", err)
	}
	return listener, nil
}
