import type { ComponentChildren, JSX } from "preact";
import { path, send } from "../../api/client";
import type { Named } from "../../api/live";
import { DialogButton } from "../../ui/Dialog";
import { Confirm } from "../../ui/Form";
import { Icon } from "../../ui/Icon";
import { Loaded, useList } from "../../ui/load";
import { Section } from "../../ui/Page";
import { Table } from "../../ui/Table";

interface Props<T> {
  title: string;
  about: string;
  /** The route of the list. */
  list: string;
  head: readonly string[];
  cellsOf: (thing: T) => ComponentChildren[];
  empty: string;
  add?: readonly [label: string, form: JSX.Element] | false;
}

/** A list of settings, with a button that adds one. */
export function Collection<T extends { id: string }>({
  title,
  about,
  list,
  head,
  cellsOf,
  empty,
  add,
}: Props<T>): JSX.Element {
  const load = useList<T>(list);
  const button = add && (
    <DialogButton
      look="primary"
      title={add[0]}
      label={
        <>
          <Icon name="plus" /> {add[0]}
        </>
      }
    >
      {add[1]}
    </DialogButton>
  );
  return (
    <Section title={title} about={about} actions={button}>
      <Loaded load={load}>
        {(things): JSX.Element => (
          <Table head={head} rows={things.map((thing) => ({ key: thing.id, cells: cellsOf(thing) }))} empty={empty} />
        )}
      </Loaded>
    </Section>
  );
}

export function Edit({ name, children }: { name: string; children: ComponentChildren }): JSX.Element {
  return (
    <DialogButton label="Edit" title={`Edit ${name}`}>
      {children}
    </DialogButton>
  );
}

export function Remove({
  list,
  thing,
  verb = "Remove",
  children,
}: {
  list: string;
  thing: Named;
  verb?: string;
  children: string;
}): JSX.Element {
  return (
    <Confirm
      label={verb}
      title={`${verb} ${thing.name}`}
      onConfirm={(): Promise<void> => send("DELETE", list + path`/${thing.id}`)}
    >
      <p>{children}</p>
    </Confirm>
  );
}

/** Changes a thing, or adds it if there is none. */
export function save<T>(
  list: string,
  thing: { id: string } | undefined,
  body: object,
  method: "PATCH" | "PUT" = "PATCH",
): Promise<T> {
  return thing ? send(method, list + path`/${thing.id}`, body) : send("POST", list, body);
}
