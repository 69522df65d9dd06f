// Runs `farpulse-cloud demo` for a test.

import { spawn } from "node:child_process";
import { once } from "node:events";
import type { TestContext } from "node:test";
import { CLOUD, eventually } from "./site";

/** At noon, so that a day holds the whole of last night. */
function zoneAtNoon(): string {
  const hoursAhead = 12 - new Date().getUTCHours();
  return `Etc/GMT${hoursAhead > 0 ? "-" : "+"}${Math.abs(hoursAhead)}`;
}

/** Gives the login links that it prints. */
export async function startDemo(t: TestContext, days: string): Promise<Record<"Administrator" | "Relative", string>> {
  const demo = spawn(CLOUD, ["demo", "--days", days], { env: { PATH: process.env.PATH, TZ: zoneAtNoon() } });
  t.after(() => demo.kill("SIGTERM") && once(demo, "exit"));
  let output = "";
  for (const stream of [demo.stdout, demo.stderr]) {
    stream.on("data", (text) => {
      output += text;
    });
  }
  await eventually("the demo to start", async () => output.includes("Press Ctrl-C") || demo.exitCode !== null);
  function linkOf(user: string): string {
    const url = output.match(new RegExp(`${user} \\(.*\\n +(\\S+)`))?.[1];
    if (!url) {
      throw new Error(output);
    }
    return url;
  }
  return { Administrator: linkOf("Administrator"), Relative: linkOf("Relative") };
}
