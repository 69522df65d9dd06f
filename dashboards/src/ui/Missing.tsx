import type { JSX } from "preact";
import { Page } from "./Page";

export function Missing({ thing }: { thing: string }): JSX.Element {
  return (
    <Page title="Not found" back={["#/", "Board"]}>
      <p>There is no such {thing}, or you may not see it.</p>
    </Page>
  );
}
