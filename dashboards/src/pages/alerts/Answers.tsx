import type { JSX } from "preact";
import type { Alert } from "../../api/live";
import { useFeed } from "../../live/Live";
import { hoursAndMinutes, whoseAlert } from "../../logic/words";
import { useMay } from "../../shell/session";
import { DialogButton } from "../../ui/Dialog";
import { Fault } from "../../ui/Fault";
import { type Fields, Form } from "../../ui/Form";
import { Choice, Field, type Option } from "../../ui/fields";
import { Icon } from "../../ui/Icon";
import { useAction } from "../../ui/useAction";

const EQUIPMENT = ["sensor_fault", "device_silent", "site_dark"];
const VERDICTS: Option[] = [
  ["true", "It was true"],
  ["false", "A false alarm"],
];

/** A person's critical alert can be put off for an hour at most. */
function snoozes(alert: Alert): Option[] {
  const brief = alert.severity === "critical" && !EQUIPMENT.includes(alert.kind);
  return (brief ? [5, 15, 30, 60] : [15, 60, 240, 1440]).map((minutes) => [
    String(minutes),
    hoursAndMinutes(60 * minutes),
  ]);
}

export function Answers({ alert }: { alert: Alert }): JSX.Element | null {
  const feed = useFeed();
  const open = alert.state === "open";
  const over = alert.state === "resolved";
  const title = `${whoseAlert(alert)}: ${alert.title}`;
  const acknowledge = useAction(() => feed.answer(alert, { action: "acknowledge" }));
  const snooze = ({ minutes }: Fields): Promise<void> =>
    feed.answer(alert, { action: "snooze", minutes: Number(minutes) });
  const resolve = ({ verdict, note = "" }: Fields): Promise<void> =>
    feed.answer(alert, { action: "resolve", verdict: verdict === "true", note });
  function onClick(event: MouseEvent): void {
    // An acknowledged alert moves down, so the second half of a double click would hit the next one.
    if (open && event.detail <= 1) {
      acknowledge.run(event);
    }
  }
  return useMay("respond") ? (
    <div class="buttons answers">
      {/* One button in both states, so that the keyboard's focus is not lost. */}
      {!over && (
        <button type="button" class="acknowledge" aria-disabled={!open || acknowledge.busy} onClick={onClick}>
          {!open && <Icon name="check" />} {open ? "Acknowledge" : "Acknowledged"}
        </button>
      )}
      {!over && (
        <DialogButton label="Snooze" title={title}>
          <Form button="Snooze" onSubmit={snooze}>
            <Choice label="For how long?" name="minutes" value="15" options={snoozes(alert)} />
            <p class="hint">It then calls for an answer again, unless it is over.</p>
          </Form>
        </DialogButton>
      )}
      <DialogButton label={over ? "Give a verdict" : "Resolve"} title={title}>
        <Form button={over ? "Save" : "Resolve"} onSubmit={resolve}>
          <Choice label="Was the alert right?" name="verdict" value={String(alert.verdict)} options={VERDICTS} />
          <Field label="Note" name="note" value={alert.note} optional />
        </Form>
      </DialogButton>
      <Fault text={acknowledge.fault} />
    </div>
  ) : null;
}
