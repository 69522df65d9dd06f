package agent

import (
	"context"
	"time"

	"github.com/farpulse/farpulse/edge/internal/spool"
	"github.com/farpulse/farpulse/shared/wire"
)

// goodbyePatience is how long a stopping edge waits for the cloud. A vehicle's power may be about to go.
const goodbyePatience = 3 * time.Second

// sayGoodbye tells the cloud that a vehicle's silence is on purpose. begun is the stream as this run found it.
func (a Agent) sayGoodbye(begun spool.Stream) (said bool, err error) {
	watch, stream := a.Spool.Watch(), a.Spool.Stream(begun.Number)
	if vehicle := watch == nil && a.Vehicle || watch != nil && watch.Vehicle; !vehicle || stream.Seq == begun.Seq {
		return false, nil
	}
	return true, a.Spool.Append(stream.Number, []wire.Data{{
		Version: wire.Version, Device: a.Device, Boot: stream.Boot, Seq: stream.Seq + 1, Origin: a.Source.Origin(), Goodbye: true,
	}})
}

func (a Agent) partBriefly(ctx context.Context, begun spool.Stream) error {
	said, err := a.sayGoodbye(begun)
	if !said || err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, goodbyePatience)
	defer cancel()
	if awaitEmpty(ctx, a.Spool) != nil {
		a.Log.Warn("the cloud has not answered the goodbye, and may report this vehicle as silent")
	}
	return nil
}

func awaitEmpty(ctx context.Context, queue *spool.Spool) error {
	return await(ctx, func() bool { return queue.Status().Messages == 0 })
}
