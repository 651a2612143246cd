// A tower, cut down its middle: grain sinks between screens around a plenum, and air crosses it outwards.

import { h } from "../dom.js";
import { live } from "../live.js";
import { label, shades, signals, text } from "./drawing.js";

const THICKNESS = 34;

const outwards = (x, y, side, kind) => h("path.flow", { class: kind, d: `M${x} ${y}h${18 * side}m${-7 * side} -5l${7 * side} 5l${-7 * side} 5` });

// Both sides are the same ring of grain, so only one carries the numbers.
function layers(dryer, { left, right, top, bottom }) {
  const share = shades(dryer);
  const step = (bottom - top) / dryer.profile_percent.length;
  return dryer.profile_percent.map((moisture, i) => [
    [left, right - THICKNESS].map((x) => h("rect.layer", { x, y: top + i * step + 0.5, width: THICKNESS, height: step - 1, opacity: (0.1 + 0.4 * share(moisture)).toFixed(2) })),
    text(right - THICKNESS / 2, top + (i + 0.5) * step + 4, "middle", "profile", moisture.toFixed(1)),
  ]);
}

export function tower(name, box) {
  const dryer = live.site.dryers[name];
  const { has, value, blowing, hot, burner } = signals(name);
  const { left, right, top, bottom } = box;
  const [middle, inner] = [(left + right) / 2, [left + THICKNESS, right - THICKNESS]];
  const floor = bottom - (bottom - top) * dryer.cooling_share;
  const air = (y, inside, outside) => [
    outwards(middle - 4, y, -1, inside), outwards(middle + 4, y, 1, inside),
    outside != null && [outwards(left - 6, y, -1, outside), outwards(right + 6, y, 1, outside)],
  ];
  return [
    h("path.wall", { d: `M${middle - 10} 40h20L${right} ${top - 6}V${top}H${inner[1]}L${middle} ${top - 14}L${inner[0]} ${top}H${left}v-6z` }),
    h("path.plenum", { d: `M${inner[0]} ${floor}V${top}L${middle} ${top - 13}L${inner[1]} ${top}V${floor}z` }),
    layers(dryer, box),
    h("path.screen", { d: [left, ...inner, right].map((x) => `M${x} ${top}V${bottom}`).join("") }),
    h("path.wall", { d: `M${inner[0]} ${floor}H${inner[1]}` }),
    label(left - 10, top + 22, "end", "Plenum", value("drying_air_temperature", 0), has("air_flow") && value("air_flow"), burner),
    has("exhaust_air_temperature") && label(right + 10, top + 22, "start", "Exhaust", value("exhaust_air_temperature", 0)),
    has("hot_grain_temperature") && label(right + 10, floor - 34, "start", "Hot grain", value("hot_grain_temperature", 0)),
    [0.15, 0.45, 0.7].map((share, i) => air(top + share * (floor - top), hot, i && floor - top > 200 ? blowing : null)),
    dryer.cooling_share > 0 && h("path.zone", { d: `M6 ${floor}H${left}M${right} ${floor}H314` }),
    dryer.cooling_share >= 0.15 && [text(left - 10, floor + 15, "end", "name", `Cool, ${value("ambient_temperature", 0)}`), air((floor + bottom) / 2, blowing)],
  ];
}
