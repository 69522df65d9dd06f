// The audit log in plain words. It records a request as its method and route.

const DEEDS = new Map([
  ["POST session", "Logged in"],
  ["DELETE session", "Logged out"],
  ["GET oidc/callback", "Logged in"],
  ["POST setup", "Set up the organisation"],
  ["POST password", "Chose a password"],
  ["PUT password", "Changed their password"],
  ["POST login-links", "Made a login link"],
  ["POST users/:id/password-link", "Made a password link"],
  ["GET events", "Watched live"],
  ["POST alerts/:id/acknowledge", "Acknowledged an alert"],
  ["POST alerts/:id/snooze", "Snoozed an alert"],
  ["POST alerts/:id/resolve", "Resolved an alert"],
  ["DELETE people/:id", "Erased a person"],
  ["GET people/:id/export", "Exported all data"],
  ["POST people/:id/rules/trial", "Tried rules"],
  ["POST channels/:id/test", "Tested a channel"],
  ["PUT devices/:id/person", "Assigned a device"],
  ["POST devices/:id/enrolment", "Started a device anew"],
  ["POST devices/:id/revoke", "Cut a device off"],
  ["POST devices/:id/signal", "Saw the signal"],
]);

const VERBS = new Map([
  ["GET", "Saw"],
  ["POST", "Added to"],
  ["PUT", "Changed"],
  ["PATCH", "Changed"],
  ["DELETE", "Removed from"],
]);

export function deedWords(action: string): string {
  const request = action.replace("/api/v1/", "");
  const [method = "", route = ""] = request.split(" ");
  const [verb, thing] = [VERBS.get(method), route.split("/").findLast((part) => !part.startsWith(":"))];
  return DEEDS.get(request) ?? (verb && thing ? `${verb} ${thing.replaceAll("-", " ")}` : action);
}

/** A change's fields, with the values that were kept. Anything else is given as it is. */
export function detailWords(detail: string): string {
  try {
    return Object.entries(JSON.parse(detail))
      .map(([field, value]) => field.replaceAll("_", " ") + (value === "…" ? "" : `: ${JSON.stringify(value)}`))
      .join(", ");
  } catch {
    return detail.replaceAll("%3A", ":").replaceAll("&", ", ");
  }
}
