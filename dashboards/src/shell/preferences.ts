// What this browser remembers. It holds nothing about any person.

type Preference = "theme" | "sound";

/** A browser may forbid storage, and then remembers nothing. */
export function recall(name: Preference): string {
  try {
    return localStorage.getItem(`farpulse-${name}`) ?? "";
  } catch {
    return "";
  }
}

export function remember(name: Preference, value: string): void {
  try {
    localStorage.setItem(`farpulse-${name}`, value);
  } catch {
    // as above
  }
}

export const SYSTEM_IS_DARK = "(prefers-color-scheme: dark)";

/** An empty choice follows the system. */
export function applyTheme(choice: string): void {
  document.documentElement.dataset.theme = choice || (matchMedia(SYSTEM_IS_DARK).matches ? "dark" : "light");
}
