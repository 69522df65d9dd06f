import type { JSX } from "preact";

const RING = "M12 3a9 9 0 1 0 0 18a9 9 0 0 0 0-18";

const PATHS = {
  absent: "M6 21V4h12v17M3 21h18M14.5 12v1",
  back: "M15 5l-7 7 7 7",
  bed: "M3 6v13M3 16h18v3M21 16v-3a3 3 0 0 0-3-3h-7v6M7 12v.1",
  bell: "M6 17V10a6 6 0 0 1 12 0v7M4 17h16M10 21h4",
  breath: "M3 12c2-8 7-8 9 0s7 8 9 0",
  check: "M5 13l4.5 4.5L19 7",
  clock: `${RING}M12 7v5l3 2`,
  critical: "M8 3h8l5 5v8l-5 5H8l-5-5V8zM12 7.5V13M12 16.5v.1",
  download: "M12 4v11M7 11l5 5 5-5M5 20h14",
  falling: "M6 7l11 11M17 9v9H8",
  forward: "M9 5l7 7-7 7",
  heart: "M12 20C6 16 3 12.5 3 9a4.6 4.6 0 0 1 9-1.5A4.6 4.6 0 0 1 21 9c0 3.5-3 7-9 11z",
  home: "M3 11l9-8 9 8M5.5 9.5V20h13V9.5",
  info: `${RING}M12 11v5.5M12 7.5v.1`,
  message: "M4 5h16v11h-9l-5 4v-4H4z",
  minus: "M5 12h14",
  moving: "M3 12h18M7 8l-4 4 4 4M17 8l4 4-4 4",
  muted: "M4 9v6h4l5 4V5L8 9zM17 9.5l5 5M22 9.5l-5 5",
  parked: "M4 4h16v16H4zM10 17V8h3a2.5 2.5 0 0 1 0 5h-3",
  plus: "M12 5v14M5 12h14",
  print: "M7 9V3h10v6M7 17H3V9h18v8h-4M7 14h10v7H7z",
  radar: "M12 18v.1M8 14a5.7 5.7 0 0 1 8 0M4.5 10.2a10.6 10.6 0 0 1 15 0",
  replay: "M4 4v5h5M4.5 9A8 8 0 1 1 4.5 15",
  rising: "M6 17L17 6M8 6h9v9",
  screen: "M3 4h18v12H3zM12 16v4M8 20h8",
  settings:
    "M4 7h9M19 7h1M4 17h1M11 17h9M16 4.5a2.5 2.5 0 1 0 0 5a2.5 2.5 0 0 0 0-5M8 14.5a2.5 2.5 0 1 0 0 5a2.5 2.5 0 0 0 0-5",
  settling: "M6 3h12M6 21h12M8 3v4l8 10v4M16 3v4L8 17v4",
  simulated: "M9 3h6M10 3v6L4.5 20h15L14 9V3M7 15h10",
  sound: "M4 9v6h4l5 4V5L8 9zM16.5 9a4 4 0 0 1 0 6M19 6a8 8 0 0 1 0 12",
  steady: "M4 12h15M14 7l5 5-5 5",
  person: "M12 4a3.5 3.5 0 1 0 0 7a3.5 3.5 0 0 0 0-7M5 20a7 5.5 0 0 1 14 0",
  vehicle: "M3 12l2.5-7h13l2.5 7v6H3zM3 12h18M6 18v2M18 18v2M7 15h.1M17 15h.1",
  warning: "M12 3.5L22 20H2zM12 10v4M12 17v.1",
};

export type IconName = keyof typeof PATHS;

/** Icons stand beside words, or in a button with a label, so screen readers skip them. */
export function Icon({ name }: { name: IconName }): JSX.Element {
  return (
    <svg class="icon" viewBox="0 0 24 24" aria-hidden="true">
      <path d={PATHS[name]} />
    </svg>
  );
}
