// Runs the binaries of bin/ for the browser tests.

import assert from "node:assert/strict";
import { type ChildProcess, spawn } from "node:child_process";
import { randomInt, randomUUID } from "node:crypto";
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import type { TestContext } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import type { Enrolled } from "../src/api/settings";

/** Bounds every wait. It is generous, for a loaded machine. */
export const PATIENCE_MS = 90_000;

/** npm runs the tests in dashboards/. */
export const ROOT = resolve("..");

export const EDGE = join(ROOT, "bin/farpulse-edge");
export const CLOUD = join(ROOT, "bin/farpulse-cloud");

/** A file of the reference material. Without it the test is skipped, or fails in CI. */
export function sharedPath(t: TestContext, name: string): string | null {
  const path = resolve(ROOT, process.env.FARPULSE_SHARED || "../shared", name);
  if (existsSync(path)) {
    return path;
  }
  const message = `${path} is missing; set FARPULSE_SHARED to the folder of reference material`;
  assert.ok(!process.env.CI, message);
  t.skip(message);
  return null;
}

export async function eventually(what: string, done: () => Promise<boolean>): Promise<void> {
  const deadline = performance.now() + PATIENCE_MS;
  while (!(await done())) {
    assert.ok(performance.now() < deadline, `waited in vain for ${what}`);
    await sleep(100);
  }
}

/** As the Go test kit does: below the kernel's ephemeral range, and claimed by holding the UDP port of the same number. */
async function freeAddress(t: TestContext): Promise<string> {
  const port = randomInt(12_000, 32_000);
  const claim = createSocket("udp4").bind(port, "127.0.0.1");
  t.after(() => claim.close());
  try {
    await once(claim, "listening");
    const probe = createServer().listen(port, "127.0.0.1");
    await once(probe, "listening");
    await once(probe.close(), "close");
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "EADDRINUSE") {
      return freeAddress(t);
    }
    throw error;
  }
  return `127.0.0.1:${port}`;
}

export async function kill(child: ChildProcess): Promise<void> {
  if (child.kill("SIGKILL")) {
    await once(child, "exit");
  }
}

/** One cloud and its edges, which end with the test. */
export class Site {
  readonly token = randomUUID();
  readonly dir = mkdtempSync(join(tmpdir(), "farpulse-browser-"));
  readonly url: string;
  private readonly children: ChildProcess[] = [];
  private output = "";

  private constructor(
    private readonly http: string,
    private readonly mqtt: string,
  ) {
    this.url = `http://${http}`;
  }

  static async open(t: TestContext): Promise<Site> {
    const site = new Site(await freeAddress(t), await freeAddress(t));
    t.after(async () => {
      await Promise.all(site.children.map(kill));
      rmSync(site.dir, { recursive: true });
    });
    return site;
  }

  async serve(...flags: string[]): Promise<ChildProcess> {
    const args = ["serve", "--data", join(this.dir, "cloud"), "--http", this.http, "--mqtt", this.mqtt, ...flags];
    const cloud = this.start(CLOUD, args, { FARPULSE_ADMIN_TOKEN: this.token });
    await eventually("the cloud to start", async () => {
      assert.equal(cloud.exitCode, null, this.output);
      return (await fetch(`${this.url}/healthz`).catch(() => null))?.ok === true;
    });
    return cloud;
  }

  /** Adds a device and starts its edge. */
  async run(name: string, ...flags: string[]): Promise<ChildProcess> {
    const device = await this.post<Enrolled>("devices", { name });
    return this.start(EDGE, ["run", "--data", join(this.dir, device.id), ...flags], { FARPULSE_ENROL: device.enrol });
  }

  /** Runs a command as a user would after pasting it. */
  paste(command: string): void {
    this.start("bash", ["-c", `exec env ${command}`], { PATH: `${join(ROOT, "bin")}:${process.env.PATH}` });
  }

  async loginLink(): Promise<string> {
    return (await this.post<{ url: string }>("login-links", {})).url;
  }

  post<T>(path: string, body: object): Promise<T> {
    return this.send("POST", path, body);
  }

  async send<T>(method: string, path: string, body?: object): Promise<T> {
    const response = await fetch(`${this.url}/api/v1/${path}`, {
      method,
      headers: { Authorization: `Bearer ${this.token}`, "Content-Type": "application/json" },
      body: JSON.stringify(body),
    });
    assert.ok(response.ok, await response.clone().text());
    return response.json();
  }

  private start(program: string, args: string[], env: NodeJS.ProcessEnv): ChildProcess {
    const child = spawn(program, args, {
      cwd: this.dir,
      env: { PATH: process.env.PATH, ...env },
      stdio: ["ignore", "ignore", "pipe"],
    });
    child.stderr.on("data", (text) => {
      this.output += text;
    });
    this.children.push(child);
    return child;
  }
}
