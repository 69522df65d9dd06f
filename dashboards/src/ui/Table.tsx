import type { ComponentChildren, JSX } from "preact";
import { useState } from "preact/hooks";

const ROWS_AT_ONCE = 100;

export interface Row {
  key: string;
  /** The first names the row. */
  cells: ComponentChildren[];
}

interface Props {
  /** An empty heading is that of the row's buttons. */
  head: readonly string[];
  rows: readonly Row[];
  empty: string;
  /** Shows every row at once, as paper needs. */
  whole?: boolean;
}

/** On a phone each row becomes a card. */
export function Table({ head, rows, empty, whole }: Props): JSX.Element {
  const [most, setMost] = useState(whole ? Number.POSITIVE_INFINITY : ROWS_AT_ONCE);
  if (rows.length === 0) {
    return <p class="nothing">{empty}</p>;
  }
  return (
    <div class="table panel">
      <table>
        <thead>
          <tr>
            {head.map((name) => (
              <th key={name} scope="col">
                {name || <span class="unseen">Actions</span>}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.slice(0, most).map(({ key, cells: [first, ...cells] }) => (
            <tr key={key}>
              <th scope="row">{first}</th>
              {head.slice(1).map((name, index) => (
                <td key={name} data-label={name || undefined}>
                  <div class={name ? undefined : "buttons"}>{cells[index]}</div>
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
      {rows.length > most && (
        <button type="button" class="quiet" onClick={(): void => setMost(most + 5 * ROWS_AT_ONCE)}>
          Show more ({rows.length - most} left)
        </button>
      )}
    </div>
  );
}
