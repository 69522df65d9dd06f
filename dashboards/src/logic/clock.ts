/** The two clocks of a browser. */
export interface LocalTime {
  wallMs: number;
  steadyMs: number;
}

/** The server's time, and the browser's when it was told. */
export interface Beat {
  serverMs: number;
  at: LocalTime;
}

export function localTime(): LocalTime {
  return { wallMs: Date.now(), steadyMs: performance.now() };
}

/**
 * The steady clock stops while a phone sleeps and the wall clock can be set
 * back. Believing the one that ran further errs towards calling data old.
 */
export function elapsedMs(since: LocalTime, now: LocalTime): number {
  return Math.max(now.wallMs - since.wallMs, now.steadyMs - since.steadyMs);
}

export function serverNowMs(beat: Beat, now: LocalTime): number {
  return beat.serverMs + elapsedMs(beat.at, now);
}
