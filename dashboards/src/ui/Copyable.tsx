import type { JSX } from "preact";
import { useId, useRef, useState } from "preact/hooks";
import { Fault } from "./Fault";
import { useAction } from "./useAction";

/** A command, link or secret to take elsewhere. */
export function Copyable({ label, text, hint }: { label: string; text: string; hint: string }): JSX.Element {
  const [copied, setCopied] = useState("");
  const box = useRef<HTMLTextAreaElement>(null);
  const id = useId();
  const copy = useAction(async () => {
    box.current?.select();
    if (!isSecureContext) {
      throw new Error("This browser copies only over HTTPS. The text is selected: copy it with the keyboard.");
    }
    await navigator.clipboard.writeText(text);
    setCopied(text);
  });
  return (
    <div class="field">
      <label for={id}>{label}</label>
      <textarea id={id} ref={box} readOnly rows={text.length > 120 ? 5 : 2} value={text} />
      <p class="hint">{hint}</p>
      <Fault text={copy.fault} />
      <div class="buttons">
        <button type="button" class="primary" onClick={copy.run}>
          {copied === text ? "Copied" : "Copy"}
        </button>
      </div>
    </div>
  );
}
