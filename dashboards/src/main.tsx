import "uplot/dist/uPlot.min.css";
import "./styles/theme.css";
import "./styles/page.css";
import "./styles/forms.css";
import "./styles/alerts.css";
import "./styles/card.css";
import { render } from "preact";
import { App } from "./components/App";

render(<App />, document.getElementById("app") ?? document.body);
