package alert

import (
	"context"
	"time"

	"github.com/farpulse/farpulse/cloud/internal/infer/rhythm"
	"github.com/farpulse/farpulse/cloud/internal/registry"
	"github.com/farpulse/farpulse/shared/rules"
	"github.com/farpulse/farpulse/shared/wire"
)

// Rhythm is a verdict on the beats of one stream.
type Rhythm struct {
	Device  registry.Device
	Boot    string
	Origin  wire.Origin
	Verdict rhythm.Verdict
	// At is the time of the reading whose answer brought the verdict.
	At time.Time
}

// JudgeRhythm opens, carries on or resolves the device's irregular_rhythm alert.
// It ignores a verdict that is not lasting, and is safe to repeat.
func (e *Engine) JudgeRhythm(ctx context.Context, r Rhythm) error {
	if !r.Verdict.Lasting {
		return nil
	}
	return e.judgeOne(ctx, r.Device, func(j *judge) error {
		m := j.momentOf(r.Boot, r.Origin, int64(r.Verdict.ToS), r.At)
		condition := rules.Condition{Rule: rules.Rule{Kind: rules.IrregularRhythm}, Holds: r.Verdict.Finding == rhythm.Irregular, SinceS: int64(r.Verdict.SinceS)}
		for _, rule := range j.Registry.RulesFor(r.Device, m.person) {
			if rule.Metric == rules.Irregular && rule.During.Includes(m.at.In(j.zone)) && rule.Severity.Exceeds(condition.Rule.Severity) {
				condition.Rule = rule
			}
		}
		if m.person.Erased || (condition.Holds && condition.Rule.Severity == "") {
			return nil
		}
		if err := j.weigh(ctx, finding{Condition: condition}, m); err != nil {
			return err
		}
		return j.saveEpisodes(ctx)
	})
}

// Variability is an RMSSD of one stream.
type Variability struct {
	Device  registry.Device
	Boot    string
	TimeS   int64
	RMSSDMS float64
}

// NoteVariability adds to a driver's signs of fatigue, which the next reading judges.
func (e *Engine) NoteVariability(ctx context.Context, v Variability) error {
	return e.judgeOne(ctx, v.Device, func(j *judge) error {
		s, err := j.loadStream(ctx, v.Boot)
		if err != nil || len(s.lanes) == 0 {
			return err
		}
		s.lanes[len(s.lanes)-1].Rules.NoteHRV(v.TimeS, v.RMSSDMS)
		return nil
	})
}
