// The trend under a panel's number.

import { BAND } from "./panels.js";

const INK = "#1d2429";
const SOFT = "#535e66";
const AXIS = { stroke: SOFT, grid: { stroke: "#dfe2e4", width: 1 }, ticks: { show: false }, font: "12px system-ui" };
const clock = (seconds) => new Date(1000 * seconds).toLocaleTimeString([], { timeStyle: "short", hourCycle: "h23" });

export function makeChart(holder, panel) {
  const line = (options) => ({ points: { show: false }, ...options });
  const series = [{}, line({ stroke: INK, width: 1.6 }), line({ stroke: SOFT, width: 1, dash: [5, 4] }), line({ width: 0 }), line({ width: 0 })];
  const range = (_, low, high) => {
    if (low == null) return [0, panel.span];
    const half = Math.max(panel.span, 1.2 * (high - low)) / 2;
    return [(low + high) / 2 - half, (low + high) / 2 + half];
  };
  const size = () => ({ width: holder.clientWidth, height: holder.clientHeight });
  const plot = new uPlot({
    ...size(),
    series,
    bands: [{ series: [3, 4], fill: "rgba(83, 94, 102, 0.13)" }],
    scales: { y: { range } },
    axes: [{ ...AXIS, size: 26, space: 60, values: (_, ticks) => ticks.map(clock) }, { ...AXIS, size: 46 }],
    legend: { show: false },
    cursor: { show: false },
  }, [[], [], [], [], []], holder);
  new ResizeObserver(() => plot.setSize(size())).observe(holder);

  return (times, main, beside) => {
    const shifted = (values, shift) => times.map((_, i) => (values?.[i] == null ? null : values[i] * (panel.factor ?? 1) + shift));
    const band = panel.band ? beside : null;
    plot.setData([times, shifted(main, 0), shifted(beside, 0), shifted(band, BAND), shifted(band, -BAND)]);
  };
}
