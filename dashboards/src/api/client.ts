const ROOT = "api/v1/";
const TIMEOUT_MS = 10_000;
/** A change may wait for a mail server, or go through a week of readings. */
const CHANGE_TIMEOUT_MS = 120_000;

/** The server does not know this login, token or link. */
export class Unauthorised extends Error {}

/** The words to show for anything that a call threw. */
export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** A path under the API's root, with every value escaped. */
export function path(parts: TemplateStringsArray, ...values: (string | number)[]): string {
  return String.raw(parts, ...values.map(encodeURIComponent));
}

export function urlOf(apiPath: string): string {
  return ROOT + apiPath;
}

/** The path of the next page, which the server gives from its own root. */
export function nextPath(next: string): string {
  return next.slice(next.indexOf(ROOT) + ROOT.length);
}

async function call<T>(method: string, apiPath: string, timeoutMs: number, body?: object): Promise<T> {
  const unreachable = (): never => {
    throw new Error("Farpulse does not answer. Check the connection and try again.");
  };
  const response = await fetch(urlOf(apiPath), {
    method,
    headers: { "X-Farpulse-CSRF": "1", ...(body && { "Content-Type": "application/json" }) },
    body: body && JSON.stringify(body),
    cache: "no-store",
    signal: AbortSignal.timeout(timeoutMs),
  }).catch(unreachable);
  if (response.ok) {
    return JSON.parse((await response.text().catch(unreachable)) || "{}");
  }
  const fault: { error?: string } = await response.json().catch(() => ({}));
  const message = fault.error ?? `The server answered with error ${response.status}. Try again.`;
  throw response.status === 401 ? new Unauthorised(message) : new Error(message);
}

export function get<T>(apiPath: string): Promise<T> {
  return call("GET", apiPath, TIMEOUT_MS);
}

export function send<T>(method: "POST" | "PUT" | "PATCH" | "DELETE", apiPath: string, body?: object): Promise<T> {
  return call(method, apiPath, CHANGE_TIMEOUT_MS, body);
}
