import "@fontsource-variable/inter/wght.css";
import "uplot/dist/uPlot.min.css";
import "./styles/theme.css";
import "./styles/base.css";
import "./styles/shell.css";
import "./styles/page.css";
import "./styles/forms.css";
import "./styles/table.css";
import "./styles/alerts.css";
import "./styles/board.css";
import "./styles/charts.css";
import "./styles/print.css";
import { render } from "preact";
import { App } from "./shell/App";
import { applyTheme, recall, SYSTEM_IS_DARK } from "./shell/preferences";

applyTheme(recall("theme"));
matchMedia(SYSTEM_IS_DARK).addEventListener("change", () => applyTheme(recall("theme")));
render(<App />, document.getElementById("app") ?? document.body);
