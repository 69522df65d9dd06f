import type { JSX } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import uPlot from "uplot";

/** Gives the present value of a colour of the theme, such as `--line`, since a canvas knows no CSS. */
export type Paint = (name: string) => () => string;

export type PlotOptions = Omit<uPlot.Options, "width" | "height">;

export function axis(paint: Paint, more: uPlot.Axis = {}): uPlot.Axis {
  const font = '12px "Inter Variable", system-ui, sans-serif';
  return {
    font,
    stroke: paint("--soft-ink"),
    grid: { stroke: paint("--grid"), width: 1 },
    ticks: { show: false },
    ...more,
  };
}

interface Props {
  label: string;
  data: uPlot.AlignedData;
  /** Called once. What changes later must be read through a ref. */
  options: (paint: Paint) => PlotOptions;
  /** A class that sets the colour, which a canvas takes only by drawing again. */
  look: string;
}

/** A uPlot chart that fills its box and follows the theme. */
export function Plot({ label, data, options, look }: Props): JSX.Element {
  const host = useRef<HTMLDivElement>(null);
  const plot = useRef<uPlot | null>(null);

  useLayoutEffect(() => {
    const element = host.current;
    if (!element) {
      return undefined;
    }
    const paint: Paint = (name) => (): string => getComputedStyle(element).getPropertyValue(name);
    const size = (): { width: number; height: number } => ({
      width: element.clientWidth,
      height: element.clientHeight,
    });
    const chart = new uPlot({ legend: { show: false }, ...options(paint), ...size() }, data, element);
    plot.current = chart;
    const resized = new ResizeObserver(() => chart.setSize(size()));
    resized.observe(element);
    const themed = new MutationObserver(() => chart.redraw());
    themed.observe(document.documentElement, { attributeFilter: ["data-theme"] });
    return (): void => {
      themed.disconnect();
      resized.disconnect();
      chart.destroy();
    };
  }, []);

  useLayoutEffect(() => plot.current?.setData(data), [data, look]);

  return <div class={`plot ${look}`} ref={host} role="img" aria-label={label} />;
}
