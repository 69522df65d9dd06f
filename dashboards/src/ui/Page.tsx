import type { ComponentChildren, JSX } from "preact";
import { useId } from "preact/hooks";
import { Icon } from "./Icon";

interface Props {
  title: string;
  /** A line under the title. */
  about?: ComponentChildren;
  actions?: ComponentChildren;
  children: ComponentChildren;
}

export function Page({
  title,
  about,
  actions,
  back,
  children,
}: Props & { back?: readonly [href: string, name: string] }): JSX.Element {
  return (
    <>
      <div class="page-head">
        {back && (
          <a class="back" href={back[0]}>
            <Icon name="back" /> <bdi>{back[1]}</bdi>
          </a>
        )}
        <div>
          <h1>
            <bdi>{title}</bdi>
          </h1>
          {about && <p class="about">{about}</p>}
        </div>
        {actions && <div class="buttons">{actions}</div>}
      </div>
      {children}
    </>
  );
}

export function Section({ title, about, actions, children }: Props): JSX.Element {
  const id = useId();
  return (
    <section aria-labelledby={id}>
      <div class="section-head">
        <div>
          <h2 id={id}>{title}</h2>
          {about && <p class="about">{about}</p>}
        </div>
        {actions && <div class="buttons">{actions}</div>}
      </div>
      {children}
    </section>
  );
}

export type Fact = readonly [name: string, value: ComponentChildren, note?: ComponentChildren];

export function Facts({ facts }: { facts: readonly (Fact | false)[] }): JSX.Element {
  return (
    <dl class="facts panel">
      {facts
        .filter((fact) => fact !== false)
        .map(([name, value, note]) => (
          <div key={name}>
            <dt>{name}</dt>
            <dd class="figure">{value}</dd>
            {note && <dd class="hint">{note}</dd>}
          </div>
        ))}
    </dl>
  );
}

export function Empty({ title, children }: { title: string; children: ComponentChildren }): JSX.Element {
  return (
    <div class="empty panel">
      <h2>{title}</h2>
      {children}
    </div>
  );
}

export function PrintButton(): JSX.Element {
  return (
    <button type="button" class="primary" onClick={(): void => print()}>
      <Icon name="print" /> Print
    </button>
  );
}
