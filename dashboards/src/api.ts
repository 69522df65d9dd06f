import type { Alert, Device, NewDevice, Piece, Session, Setting } from "./types";

const ROOT = "api/v1";
const TIMEOUT_MS = 10_000;

export const EVENTS_URL = `${ROOT}/events`;
export const SIGN_IN_URL = `${ROOT}/oidc/login`;

/** The server does not know this login, token or link. */
export class Unauthorised extends Error {}

/** The words to show for anything that a call threw. */
export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

async function call(method: string, path: string, body?: object): Promise<Response> {
  const response = await fetch(ROOT + path, {
    method,
    headers: { "X-Farpulse-CSRF": "1", ...(body && { "Content-Type": "application/json" }) },
    body: body && JSON.stringify(body),
    cache: "no-store",
    signal: AbortSignal.timeout(TIMEOUT_MS),
  }).catch(() => {
    throw new Error("Farpulse does not answer. Check the connection and try again.");
  });
  if (response.ok) {
    return response;
  }
  const fault: { error?: string } = await response.json().catch(() => ({}));
  const message = fault.error ?? `The server answered with error ${response.status}. Try again.`;
  throw response.status === 401 ? new Unauthorised(message) : new Error(message);
}

async function get<T>(path: string): Promise<T> {
  return (await call("GET", path)).json();
}

export function getSession(): Promise<Session> {
  return get("/session");
}

export async function hasIdentityProvider(): Promise<boolean> {
  return (await get<{ oidc: boolean }>("/login-options")).oidc;
}

/** The fields of a form, by their names in the API. */
export type Fields = Record<string, string>;

export async function logIn(proof: Fields): Promise<void> {
  await call("POST", "/session", proof);
}

export async function askForReset(fields: Fields): Promise<void> {
  await call("POST", "/password-resets", fields);
}

export async function choosePassword(fields: Fields): Promise<void> {
  await call("POST", "/password", fields);
}

export async function setUp(fields: Fields): Promise<void> {
  await call("POST", "/setup", fields);
}

export async function logOut(): Promise<void> {
  await call("DELETE", "/session");
}

export async function listDevices(): Promise<Device[]> {
  return (await get<{ devices: Device[] }>("/devices")).devices;
}

export async function addDevice(name: string, setting: Setting): Promise<NewDevice> {
  return (await call("POST", "/devices", { name, setting })).json();
}

export async function listModels(): Promise<string[]> {
  return (await get<{ models: { name: string }[] }>("/models")).models.map((model) => model.name);
}

export async function chooseModel(deviceId: string, model: string): Promise<Device> {
  return (await call("PATCH", `/devices/${encodeURIComponent(deviceId)}`, { model })).json();
}

export async function getWaveform(deviceId: string, seconds: number): Promise<Piece[]> {
  return (await get<{ pieces: Piece[] }>(`/devices/${encodeURIComponent(deviceId)}/waveform?seconds=${seconds}`))
    .pieces;
}

export async function listAlerts(): Promise<Alert[]> {
  return (await get<{ alerts: Alert[] }>("/alerts")).alerts;
}

export type Answer =
  | { action: "acknowledge" }
  | { action: "snooze"; minutes: number }
  | { action: "resolve"; verdict: boolean; note: string };

export async function answer(alertId: string, { action, ...body }: Answer): Promise<Alert> {
  return (await call("POST", `/alerts/${encodeURIComponent(alertId)}/${action}`, body)).json();
}
