import { useEffect, useState } from "preact/hooks";

/** The address of a page. Pages live in the fragment, so the app works under any path of a proxy. */
export function href(...parts: string[]): string {
  return `#/${parts.map(encodeURIComponent).join("/")}`;
}

export function goTo(...parts: string[]): void {
  location.hash = href(...parts);
}

/** Any other fragment comes from a link that logs in. */
export function isRoute(fragment: string): boolean {
  return fragment === "" || fragment.startsWith("#/");
}

function partsOf(fragment: string): string[] {
  try {
    return isRoute(fragment) ? fragment.slice(2).split("/").map(decodeURIComponent) : [];
  } catch {
    return [fragment];
  }
}

export function useRoute(): string[] {
  const [fragment, setFragment] = useState(location.hash);
  useEffect(() => {
    const follow = (): void => setFragment(location.hash);
    follow();
    addEventListener("hashchange", follow);
    return (): void => removeEventListener("hashchange", follow);
  }, []);
  return partsOf(fragment);
}
