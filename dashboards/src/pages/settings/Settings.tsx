import type { JSX } from "preact";
import type { Scope } from "../../api/settings";
import { href } from "../../shell/route";
import { useLogin } from "../../shell/session";
import { Page } from "../../ui/Page";
import { Account } from "./Account";
import { Audit } from "./Audit";
import { Channels } from "./Channels";
import { Maintenance } from "./Maintenance";
import { Organisations } from "./Organisations";
import { People } from "./People";
import { Policies } from "./Policies";
import { Sites } from "./Sites";
import { Tokens } from "./Tokens";
import { Users } from "./Users";

const TABS: [address: string, name: string, content: () => JSX.Element, needs?: Scope][] = [
  ["account", "Account", Account],
  ["people", "People", People, "care"],
  ["sites", "Sites", Sites, "admin"],
  ["users", "Users", Users, "admin"],
  ["channels", "Channels", Channels, "admin"],
  ["escalation", "Escalation", Policies, "admin"],
  ["maintenance", "Maintenance", Maintenance, "care"],
  ["organisation", "Organisation", Organisations, "admin"],
  ["tokens", "Tokens", Tokens, "admin"],
  ["audit", "Audit log", Audit, "admin"],
];

export function Settings({ tab }: { tab: string }): JSX.Element {
  const { scopes } = useLogin().session;
  const tabs = TABS.filter(([, , , needs]) => !needs || scopes.includes(needs));
  const [here, , Content] = tabs.find(([address]) => address === tab) ?? ["account", "", Account];
  return (
    <Page title="Settings">
      {tabs.length > 1 && (
        <nav class="tabs" aria-label="Settings">
          {tabs.map(([address, name]) => (
            <a key={address} href={href("settings", address)} aria-current={address === here ? "page" : undefined}>
              {name}
            </a>
          ))}
        </nav>
      )}
      <Content />
    </Page>
  );
}
