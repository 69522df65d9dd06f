import type { ComponentChildren, JSX } from "preact";
import { send, urlOf } from "../../api/client";
import type { Organisation, Scope, Token } from "../../api/settings";
import { useFeed } from "../../live/Live";
import { DAY_MS, iso } from "../../logic/zone";
import { Copyable } from "../../ui/Copyable";
import { type Fields, Form } from "../../ui/Form";
import { Check, Field } from "../../ui/fields";
import { useLoad } from "../../ui/load";
import { useZone } from "../../ui/useZone";
import { Collection, Remove } from "./Collection";

const SCOPES: Record<Scope, string> = {
  status: "See people and alerts",
  vitals: "See rates",
  respond: "Answer alerts",
  care: "Change people and rules",
  admin: "Administer",
};

function TokenForm(): JSX.Element {
  const feed = useFeed();
  async function add({ name, days }: Fields, data: FormData): Promise<JSX.Element> {
    const expires_at = days ? iso(feed.nowMs() + Number(days) * DAY_MS) : undefined;
    const { token = "" } = await send<Token>("POST", "tokens", { name, scopes: data.getAll("scopes"), expires_at });
    return <Copyable label="The token" text={token} hint="It is shown only now." />;
  }
  return (
    <Form button="Make the token" onSubmit={add}>
      <Field label="Name" name="name" placeholder="Wall screen" />
      <fieldset>
        <legend>It may</legend>
        {Object.entries(SCOPES).map(([scope, words]) => (
          <Check key={scope} label={words} name="scopes" value={scope} checked={scope === "status"} />
        ))}
      </fieldset>
      <Field label="Days until it expires" name="days" type="number" hint="Leave it empty for never." optional />
    </Form>
  );
}

export function Tokens(): JSX.Element {
  const zone = useZone(useLoad<Organisation>("organisation").value?.time_zone ?? "UTC");
  const cellsOf = (token: Token): ComponentChildren[] => [
    token.name,
    token.scopes.map((scope) => SCOPES[scope]).join(", "),
    token.expires_at ? zone.dateAndClock(token.expires_at) : "Never",
    <Remove key="revoke" list="tokens" thing={token} verb="Revoke">
      Whatever uses it is locked out at once.
    </Remove>,
  ];
  return (
    <>
      <Collection
        title="API tokens"
        about="For other programs, and for screens that nobody logs in to."
        list="tokens"
        head={["Name", "May", "Expires", ""]}
        cellsOf={cellsOf}
        empty="No tokens yet."
        add={["Add a token", <TokenForm key="new" />]}
      />
      <p class="hint">
        Programmers can read <a href={urlOf("openapi.json")}>the description of the API</a>.
      </p>
    </>
  );
}
