package api

import (
	"archive/zip"
	"bufio"
	"encoding/json"
	"fmt"
	"iter"
	"time"

	"github.com/gofiber/fiber/v2"

	"github.com/farpulse/farpulse/cloud/internal/alert"
	"github.com/farpulse/farpulse/cloud/internal/history"
	"github.com/farpulse/farpulse/cloud/internal/history/timeline"
	"github.com/farpulse/farpulse/cloud/internal/infer/derive"
	"github.com/farpulse/farpulse/cloud/internal/registry"
	"github.com/farpulse/farpulse/cloud/internal/series"
	"github.com/farpulse/farpulse/shared/wire"
)

const piecesPerPage = 500

type phaseView struct {
	wire.Phase
	DeviceID string      `json:"device_id"`
	Origin   wire.Origin `json:"origin"`
	Boot     string      `json:"boot"`
}

type minuteView struct {
	bucketView
	Origins timeline.Origins `json:"origins"`
}

// archive is a ZIP file in the making. It keeps its first failure.
type archive struct {
	*zip.Writer
	madeAt time.Time
	err    error
}

func (a *archive) add(name string, write func(*bufio.Writer) error) {
	if a.err != nil {
		return
	}
	file, err := a.CreateHeader(&zip.FileHeader{Name: name, Method: zip.Deflate, Modified: a.madeAt})
	out := bufio.NewWriter(file)
	if a.err = err; a.err == nil {
		a.err = write(out)
	}
	if a.err == nil {
		a.err = out.Flush()
	}
}

func addPages[T any](a *archive, name string, layout format[T], pages iter.Seq2[[]T, error]) {
	a.add(name, func(out *bufio.Writer) error {
		document := layout.begin(out)
		for page, err := range pages {
			if err == nil {
				err = document.Add(page)
			}
			if err != nil {
				return err
			}
		}
		return document.End()
	})
}

// exportPerson gives all that is kept of a person.
func (s *Server) exportPerson(c *fiber.Ctx) error {
	person, err := s.staysOf(c)
	if err != nil {
		return err
	}
	org := callerOf(c).Org
	days, err := s.Alerts.RestingDays(s.ctx, org, person.ID)
	if err != nil {
		return err
	}
	c.Set(fiber.HeaderContentType, "application/zip")
	c.Set(fiber.HeaderContentDisposition, fmt.Sprintf(`attachment; filename="%s.zip"`, person.ID))
	stream(c, func(out *bufio.Writer) error {
		a := &archive{Writer: zip.NewWriter(out), madeAt: s.Now().UTC()}
		a.add("person.json", func(out *bufio.Writer) error {
			return json.NewEncoder(out).Encode(fiber.Map{"person": person, "rules": person.Rules, "resting_days": days})
		})
		addPages(a, "alerts.json", jsonFormat("alerts", func(story alert.Story) any { return story }), s.stories(org, person.ID))
		s.addSeries(a, org, person)
		if a.err != nil {
			s.Log.Error("an export was cut off; ask for it again", "export", person.ID, "error", a.err)
			return a.err
		}
		return a.Close()
	})
	return nil
}

func (s *Server) addSeries(a *archive, org registry.Org, person personWithStays) {
	var always series.Range
	addPages(a, "vitals.csv", vitalsFormats()["csv"], s.readingsOf(org, person, always, readingsPerPage))
	addPages(a, "minutes.json", jsonFormat("minutes", func(b timeline.Bucket) any { return minuteView{viewOfBucket(b), b.Origins} }),
		s.History.MinutePages(s.ctx, history.Person{Org: org, ID: person.ID}))
	addPages(a, "phase.json", jsonFormat("pieces", func(p series.Phase) any { return phaseView{p.Phase, p.Device, p.Origin, p.Boot} }),
		series.OfPerson(person.ID, person.Stays, always, func(within series.Range) iter.Seq2[[]series.Phase, error] {
			return series.PhasePages(s.ctx, s.Series, org, within, piecesPerPage)
		}))
	for _, kind := range derive.Kinds() {
		addPages(a, fmt.Sprintf("model-%s.csv", kind), valueFormats(kind)["csv"],
			series.OfPerson(person.ID, person.Stays, always, func(within series.Range) iter.Seq2[[]series.Value, error] {
				return series.ValuePages(s.ctx, s.Series, org, kind, within, readingsPerPage)
			}))
	}
}

func (s *Server) stories(org registry.Org, person string) iter.Seq2[[]alert.Story, error] {
	return func(yield func([]alert.Story, error) bool) {
		for page, more := 0, true; more; page++ {
			alerts, follows, err := s.Alerts.List(s.ctx, org, alert.Filter{People: []string{person}}, page, resolvedPerPage)
			if more = follows; !yield(nil, err) {
				return
			}
			for _, a := range alerts {
				if story, err := s.Alerts.Story(s.ctx, a); !yield([]alert.Story{story}, err) {
					return
				}
			}
		}
	}
}
