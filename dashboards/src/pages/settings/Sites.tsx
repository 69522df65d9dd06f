import type { ComponentChildren, JSX } from "preact";
import type { Site } from "../../api/settings";
import { href } from "../../shell/route";
import { Form } from "../../ui/Form";
import { Choice, Field, ZoneField } from "../../ui/fields";
import { Collection, Edit, Remove, save } from "./Collection";
import { SETTING_NAMES, settingOptions } from "./names";

function SiteForm({ site }: { site?: Site }): JSX.Element {
  return (
    <Form button="Save" onSubmit={(fields): Promise<void> => save("sites", site, fields)}>
      <Field label="Name" name="name" value={site?.name} />
      {!site && <Choice label="What is it?" name="setting" value="home" options={settingOptions("site")} />}
      <ZoneField value={site?.time_zone} />
    </Form>
  );
}

function cellsOf(site: Site): ComponentChildren[] {
  return [
    site.name,
    SETTING_NAMES[site.setting].site,
    site.time_zone,
    <>
      <Remove list="sites" thing={site}>
        Its own alert rules go with it.
      </Remove>
      <a class="button" href={href("sites", site.id, "rules")}>
        Alert rules
      </a>
      <Edit name={site.name}>
        <SiteForm site={site} />
      </Edit>
    </>,
  ];
}

export function Sites(): JSX.Element {
  return (
    <Collection
      title="Sites"
      about="Care homes and fleets, each with its own clock and alert rules."
      list="sites"
      head={["Name", "Is", "Time zone", ""]}
      cellsOf={cellsOf}
      empty="No sites yet. Without one, a device goes by the organisation's time zone and the preset rules."
      add={["Add a site", <SiteForm key="new" />]}
    />
  );
}
