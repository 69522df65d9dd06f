import type { JSX } from "preact";

const RING = "M12 3a9 9 0 1 0 0 18a9 9 0 0 0 0-18";

const PATHS = {
  absent: "M6 21V4h12v17M3 21h18M14.5 12v1",
  breath: "M3 12c2-8 7-8 9 0s7 8 9 0",
  check: "M5 13l4.5 4.5L19 7",
  clock: `${RING}M12 7v5l3 2`,
  critical: "M8 3h8l5 5v8l-5 5H8l-5-5V8zM12 7.5V13M12 16.5v.1",
  heart: "M12 20C6 16 3 12.5 3 9a4.6 4.6 0 0 1 9-1.5A4.6 4.6 0 0 1 21 9c0 3.5-3 7-9 11z",
  home: "M3 11l9-8 9 8M5.5 9.5V20h13V9.5",
  info: `${RING}M12 11v5.5M12 7.5v.1`,
  moving: "M3 12h18M7 8l-4 4 4 4M17 8l4 4-4 4",
  plus: "M12 5v14M5 12h14",
  replay: "M4 4v5h5M4.5 9A8 8 0 1 1 4.5 15",
  settling: "M6 3h12M6 21h12M8 3v4l8 10v4M16 3v4L8 17v4",
  simulated: "M9 3h6M10 3v6L4.5 20h15L14 9V3M7 15h10",
  still: "M12 4a3.5 3.5 0 1 0 0 7a3.5 3.5 0 0 0 0-7M5 20a7 5.5 0 0 1 14 0",
  vehicle: "M3 12l2.5-7h13l2.5 7v6H3zM3 12h18M6 18v2M18 18v2M7 15h.1M17 15h.1",
  warning: "M12 3.5L22 20H2zM12 10v4M12 17v.1",
};

export type IconName = keyof typeof PATHS;

/** Icons only ever stand beside words, so screen readers skip them. */
export function Icon({ name }: { name: IconName }): JSX.Element {
  return (
    <svg class="icon" viewBox="0 0 24 24" aria-hidden="true">
      <path d={PATHS[name]} />
    </svg>
  );
}
