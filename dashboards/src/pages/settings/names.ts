// The words for the API's choices.

import type { Setting } from "../../api/live";
import type { Role } from "../../api/settings";
import type { Option } from "../../ui/fields";

export const SETTING_NAMES: Record<Setting, { person: string; site: string; everyone: string }> = {
  home: { person: "A resident", site: "A care home", everyone: "All residents" },
  vehicle: { person: "A driver", site: "A fleet", everyone: "All drivers" },
};

export function settingOptions(as: keyof (typeof SETTING_NAMES)[Setting], prefix = ""): Option[] {
  return Object.entries(SETTING_NAMES).map(([setting, names]) => [prefix + setting, names[as]]);
}

export const ROLE_NAMES: Record<Role, { one: string; all: string; sees: string }> = {
  caregiver: { one: "Caregiver", all: "All caregivers", sees: "Sees every resident, and answers their alerts." },
  dispatcher: {
    one: "Dispatcher",
    all: "All dispatchers",
    sees: "Sees every driver's status, and answers their alerts.",
  },
  family: { one: "Family", all: "The person's family", sees: "Sees only their own relatives." },
  administrator: { one: "Administrator", all: "All administrators", sees: "Sees and changes everything." },
};

export const SEVERITIES: Option[] = [
  ["critical", "Critical"],
  ["warning", "Warning"],
  ["info", "Info"],
];

/** One choice that may fill any of several fields is written "field:value". */
export function fieldOf(choice: string): Record<string, string> {
  const [name, ...value] = choice.split(":");
  return name ? { [name]: value.join(":") } : {};
}

export function choiceOf<T extends object>(thing: T | undefined, names: readonly (keyof T & string)[]): string {
  const name = names.find((field) => thing?.[field]);
  return name ? `${name}:${thing?.[name]}` : "";
}

export function labelOf(options: readonly Option[], choice: string): string {
  return options.find(([value]) => value === choice)?.[1] ?? "Removed";
}
