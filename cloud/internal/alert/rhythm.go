package alert

import (
	"context"
	"time"

	"github.com/farpulse/farpulse/cloud/internal/infer/rhythm"
	"github.com/farpulse/farpulse/cloud/internal/registry"
	"github.com/farpulse/farpulse/shared/rules"
	"github.com/farpulse/farpulse/shared/wire"
)

// IrregularRhythm is the kind of alert for a pulse that stays irregular.
const IrregularRhythm rules.Kind = "irregular_rhythm"

const irregularSummary = "The pulse has been irregular for several minutes. This is no diagnosis; an ECG can tell why"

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
	return e.commit(ctx, func(t *transaction) error {
		j, err := newJudge(ctx, t, r.Device)
		if err != nil {
			return err
		}
		condition := rules.Condition{
			Rule:  rules.Rule{Kind: IrregularRhythm, Severity: rules.Warning},
			Holds: r.Verdict.Finding == rhythm.Irregular, SinceS: int64(r.Verdict.SinceS),
		}
		if err := j.weigh(ctx, condition, j.momentOf(r.Boot, r.Origin, int64(r.Verdict.ToS), r.At)); err != nil {
			return err
		}
		return j.saveEpisodes(ctx)
	})
}
