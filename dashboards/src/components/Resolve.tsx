import type { JSX } from "preact";
import type { Answer, Fields } from "../api";
import type { Alert } from "../types";
import { whoseAlert } from "../words";
import { Dialog, Field, Form } from "./Form";

const SNOOZE_MINUTES = 15;

interface Props {
  alert: Alert;
  onAnswer: (answer: Answer) => Promise<void>;
  onClose: () => void;
}

export function Resolve({ alert, onAnswer, onClose }: Props): JSX.Element {
  const resolve = ({ verdict, note = "" }: Fields): Promise<void> =>
    onAnswer({ action: "resolve", verdict: verdict === "true", note }).then(onClose);
  const snooze = (): Promise<void> => onAnswer({ action: "snooze", minutes: SNOOZE_MINUTES }).then(onClose);
  return (
    <Dialog title={`${whoseAlert(alert)}: ${alert.title}`} onClose={onClose}>
      <Form button="Resolve" onSubmit={resolve} onCancel={onClose}>
        <fieldset>
          <legend>Was the alert right?</legend>
          <label>
            <input type="radio" name="verdict" value="true" required /> It was true
          </label>
          <label>
            <input type="radio" name="verdict" value="false" /> A false alarm
          </label>
        </fieldset>
        <Field label="Note" name="note" optional />
      </Form>
      <Form button={`Snooze for ${SNOOZE_MINUTES} minutes`} onSubmit={snooze}>
        <p class="hint">A snoozed alert calls for an answer again, unless it is over by then.</p>
      </Form>
    </Dialog>
  );
}
