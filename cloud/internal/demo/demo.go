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
	"strconv"
	"time"
)

const (
	edgeName     = "farpulse-edge"
	startTimeout = 2 * time.Minute
	pollEvery    = 100 * time.Millisecond
)

// Options says what to run.
type Options struct {
	// CloudProgram is the path of farpulse-cloud. The edge is sought beside it, then on PATH.
	CloudProgram string
	// Recording, if set, is replayed by one more edge, which also gets EdgeFlags.
	Recording string
	EdgeFlags []string
	Out       io.Writer
}

type device struct {
	name, setting string
	source        []string
}

func (o Options) devices() []device {
	var devices []device
	if o.Recording != "" {
		devices = append(devices, device{"Recording", "home", append([]string{"--replay", o.Recording}, o.EdgeFlags...)})
	}
	for i, d := range []struct{ name, setting, scenario string }{
		{"Room 1", "home", "sleeping"},
		{"Room 2", "home", "seated"},
		{"Room 3", "home", "racing-heart"},
		{"Room 4", "home", "leaves-bed"},
		{"Van 1", "vehicle", "driving"},
		{"Van 2", "vehicle", "driving"},
	} {
		devices = append(devices, device{d.name, d.setting, []string{"--simulate", d.scenario, "--seed", strconv.Itoa(i + 1)}})
	}
	return devices
}

type demo struct {
	Options
	edgeProgram string
	dir         string
	log         *log.Logger
	api         client
	children    *family
	cloud       *child
}

// Run shows the demo until ctx ends or a part fails to start. It leaves no
// process and no file behind.
func Run(ctx context.Context, options Options) (err error) {
	d := &demo{Options: options, log: log.New(options.Out, "", 0), children: newFamily()}
	if d.edgeProgram, err = findEdge(options.CloudProgram); err != nil {
		return err
	}
	webhook, err := listenForAlerts(d.log)
	if err != nil {
		return err
	}
	defer webhook.close()
	if d.dir, err = os.MkdirTemp("", "farpulse-demo-"); err != nil {
		return fmt.Errorf("cannot make a data directory (%w); set TMPDIR to a writable folder", err)
	}
	defer func() {
		d.children.stop()
		err = errors.Join(err, os.RemoveAll(d.dir))
	}()

	if err = d.run(ctx, webhook.url); ctx.Err() != nil {
		d.log.Print("\nStopping the demo and removing its data.")
		return nil
	}
	return err
}

func (d *demo) run(ctx context.Context, webhookURL string) error {
	d.log.Print("Starting the cloud and its devices...")
	if err := d.startCloud(ctx, webhookURL); err != nil {
		return err
	}
	if err := d.startEdges(ctx); err != nil {
		return err
	}
	link, err := d.api.loginLink(ctx)
	if err != nil {
		return err
	}
	d.log.Printf(`
Farpulse is running with simulated homes and vehicles. This link logs you in, once:

    %s

For another browser, or the API, the token is %s
The simulated heart in Room 3 races: its alert comes within two minutes, on the page and here.
Press Ctrl-C to stop.

`, link, d.api.token)
	return d.watch(ctx)
}

func (d *demo) startCloud(ctx context.Context, webhookURL string) error {
	addrs, err := freeAddrs(2)
	if err != nil {
		return err
	}
	d.api = client{url: "http://" + addrs[0], token: rand.Text()}
	d.cloud, err = d.children.start("the cloud", "FARPULSE_ADMIN_TOKEN="+d.api.token, d.CloudProgram,
		"serve", "--data", filepath.Join(d.dir, "cloud"), "--http", addrs[0], "--mqtt", addrs[1], "--webhook", webhookURL)
	if err != nil {
		return err
	}
	return d.await(ctx, "the cloud to start", d.api.healthy)
}

func (d *demo) startEdges(ctx context.Context) error {
	var ids []string
	for _, device := range d.devices() {
		id, code, err := d.api.addDevice(ctx, device.name, device.setting)
		if err != nil {
			return err
		}
		args := append([]string{"run", "--data", filepath.Join(d.dir, id)}, device.source...)
		if _, err := d.children.start("the edge of "+device.name, "FARPULSE_ENROL="+code, d.edgeProgram, args...); err != nil {
			return err
		}
		ids = append(ids, id)
	}
	return d.await(ctx, "every device's first reading", func(ctx context.Context) bool {
		heard := d.api.devicesHeard(ctx)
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
