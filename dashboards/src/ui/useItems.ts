import { useState } from "preact/hooks";

export interface Item<T> {
  /** It stays when an item before it is removed, and with it what is typed there. */
  key: number;
  value: T;
  change: (value: T) => void;
  remove: () => void;
}

/** Editing a list that the caller holds: its items, and a way to add one. */
export function useItems<T>(values: readonly T[], onChange: (values: T[]) => void): [Item<T>[], (value: T) => void] {
  const [keys, setKeys] = useState(() => values.map((_, index) => index));
  const items = values.map((value, index) => ({
    key: keys[index] ?? index,
    value,
    change: (changed: T): void => onChange(values.with(index, changed)),
    remove: (): void => {
      setKeys(keys.toSpliced(index, 1));
      onChange(values.toSpliced(index, 1));
    },
  }));
  function add(value: T): void {
    setKeys([...keys, Math.max(-1, ...keys) + 1]);
    onChange([...values, value]);
  }
  return [items, add];
}
