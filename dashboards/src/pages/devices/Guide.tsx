import type { ComponentChildren, JSX } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { send } from "../../api/client";
import type { Person, Setting } from "../../api/live";
import type { Enrolled, Site } from "../../api/settings";
import { useView } from "../../live/Live";
import type { Watched } from "../../logic/board";
import { glanceAt } from "../../logic/glance";
import { href } from "../../shell/route";
import { type Fields, Form } from "../../ui/Form";
import { Choice, Field, optionsOf, Select } from "../../ui/fields";
import { Icon } from "../../ui/Icon";
import { useList } from "../../ui/load";
import { Page } from "../../ui/Page";
import { Rates } from "../board/Rates";
import { Tags } from "../board/Status";
import { settingOptions } from "../settings/names";
import { Command } from "./Command";
import { RangeView, useSignal } from "./RangeView";

const AIMS: Record<Setting, string> = {
  home: "Point the radar at the chest, from one to two metres, and keep fans and curtains out of its view. Ask the person to lie still.",
  vehicle:
    "Point the radar at the driver's chest, from under a metre, and fix it so that it cannot shake. Ask the driver to sit still.",
};

function Step({
  title,
  done,
  children,
}: {
  title: string;
  done?: string | false;
  children?: ComponentChildren;
}): JSX.Element {
  const heading = useRef<HTMLHeadingElement>(null);
  const current = Boolean(children) && !done;
  useEffect(() => (current ? heading.current?.focus() : undefined), [current]);
  return (
    <li class={`panel stack ${done ? "done" : current ? "current" : ""}`} aria-current={current ? "step" : undefined}>
      <h2 ref={heading} tabIndex={-1}>
        {title}
        {done && (
          <span class="tag calm">
            <Icon name="check" /> <bdi>{done}</bdi>
          </span>
        )}
      </h2>
      {current && children}
    </li>
  );
}

function PersonForm({ onChosen }: { onChosen: (person: Person) => void }): JSX.Element {
  const { people, devices } = useView().board;
  const watched = new Set([...devices.values()].map(({ device }) => device.person.id));
  const free = people.filter((person) => !watched.has(person.id));
  const [id, setId] = useState("");
  const choose = async (fields: Fields): Promise<void> =>
    onChosen(people.find((person) => person.id === id) ?? (await send("POST", "people", fields)));
  return (
    <Form button="Next" onSubmit={choose}>
      {free.length > 0 && (
        <Select label="Who?" value={id} onChange={setId} options={[["", "Someone new"], ...optionsOf(free)]} />
      )}
      {!id && <Field label="The person's name" name="name" />}
      {!id && <Choice label="Who are they?" name="setting" value="home" options={settingOptions("person")} />}
    </Form>
  );
}

function DeviceForm({ person, onAdded }: { person: Person; onAdded: (device: Enrolled) => void }): JSX.Element {
  const sites = (useList<Site>("sites").value ?? []).filter((site) => site.setting === person.setting);
  const add = async (fields: Fields): Promise<void> =>
    onAdded(await send("POST", "devices", { ...fields, setting: person.setting, person_id: person.id }));
  return (
    <Form button="Next" onSubmit={add}>
      <Field label="Where is the radar?" name="name" placeholder={person.setting === "home" ? "Room 1" : "Van 1"} />
      {sites.length > 0 && (
        <Select label="Site" name="site_id" value={sites[0]?.id} options={[...optionsOf(sites), ["", "None"]]} />
      )}
    </Form>
  );
}

function Aim({ watched }: { watched: Watched }): JSX.Element {
  const glance = glanceAt(watched, useView());
  const { setting, person } = watched.device;
  return (
    <>
      <p>{AIMS[setting]}</p>
      <RangeView {...useSignal(watched)} />
      <Tags glance={glance} />
      {glance.reading && <Rates reading={glance.reading} age={glance.age} withConfidence />}
      <p class="hint">An alert reaches only this page until you add a way to send messages.</p>
      <div class="buttons">
        <a class="button primary" href={href("people", person.id)}>
          Finish
        </a>
        <a class="button" href={href("settings", "channels")}>
          Set up messages
        </a>
      </div>
    </>
  );
}

/** From nothing to a first live reading. */
export function Guide(): JSX.Element {
  const [person, setPerson] = useState<Person | null>(null);
  const [device, setDevice] = useState<Enrolled | null>(null);
  const known = useView().board.devices.get(device?.id ?? "");
  const watched = known?.latest && known;
  return (
    <Page title="Set up a radar" back={[href("devices"), "Devices"]}>
      <ol class="steps">
        <Step title="Add a person" done={person?.name}>
          <PersonForm onChosen={setPerson} />
        </Step>
        <Step title="Add a device" done={device?.name}>
          {person && <DeviceForm person={person} onAdded={setDevice} />}
        </Step>
        <Step title="Start it" done={Boolean(watched) && "Connected"}>
          {device && (
            <>
              <Command device={device} />
              <p class="advice" role="status">
                <Icon name="settling" /> Waiting for the first reading. This page goes on by itself.
              </p>
            </>
          )}
        </Step>
        <Step title="Aim the radar">{watched && <Aim watched={watched} />}</Step>
      </ol>
    </Page>
  );
}
