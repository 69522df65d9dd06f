package accuracy

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
)

// trialS is long enough for a model that reads a minute at a time.
const trialS = 100

// trial orders one simulated recording from edge/internal/trials.
type trial struct {
	scene           string
	person, seconds int
	// intervalsMS, if set, drive the heart.
	intervalsMS []float64
}

// scenes are those of the simulated table.
func scenes() []string {
	return []string{"stillness", "deep-breathing", "body-movement", "road-vibration"}
}

func sceneTitle(scene string) string { return strings.ReplaceAll(scene, "-", " ") }

const (
	soundsScene  = "heart-sounds"
	peopleAScene = 8
)

func (b *bench) trialPath(t trial, ending string) string {
	return filepath.Join(b.scratch, fmt.Sprintf("%s-%d.%s", t.scene, t.person, ending))
}

// simulate describes the trials as the manifest does recordings.
func (b *bench) simulate(ctx context.Context, trials []trial) ([]record, error) {
	var recordings []record
	for _, t := range trials {
		recordings = append(recordings, record{
			"set": t.scene, "person": strconv.Itoa(t.person), "file": fmt.Sprintf("simulated/%s-%d", t.scene, t.person),
			"seconds": strconv.Itoa(t.seconds), "expect": "person", "scenario": b.trialPath(t, "toml"), "beats": b.trialPath(t, "csv"),
		})
	}
	return recordings, inParallel(ctx, trials, func(ctx context.Context, t trial) error {
		if _, err := os.Stat(b.trialPath(t, "csv")); err == nil {
			return nil
		}
		args := []string{t.scene, strconv.Itoa(t.person), strconv.Itoa(t.seconds), b.trialPath(t, "toml")}
		if len(t.intervalsMS) > 0 {
			args = append(args, "--intervals-ms", strings.Join(strings.Fields(strings.Trim(fmt.Sprint(t.intervalsMS), "[]")), ","))
		}
		beats, err := output(ctx, b.Trials, args...)
		if err != nil {
			return err
		}
		return os.WriteFile(b.trialPath(t, "csv"), beats, 0o600)
	})
}

// scene gives its first people.
func (b *bench) scene(ctx context.Context, name string, people int) ([]record, error) {
	var trials []trial
	for person := range b.bound(people) {
		trials = append(trials, trial{scene: name, person: person, seconds: trialS})
	}
	return b.simulate(ctx, trials)
}
