// What the drawings of a column, a tower and a bin are made of.

import { h } from "../dom.js";
import { current, good } from "../format.js";
import { live } from "../live.js";

export const text = (x, y, anchor, kind, content) => h("text", { x, y, "text-anchor": anchor, class: kind }, content);
export const label = (x, y, anchor, name, ...values) => [text(x, y, anchor, "name", name), values.map((value, i) => text(x, y + 18 + 16 * i, anchor, i ? "name" : "number", value))];
export const across = (x, y, kind) => h("path.flow", { class: kind, d: `M${x} ${y}h42m-8 -6l8 6l-8 6` });

// Gives a function from a layer's moisture to how wet it is drawn, from 0 to 1.
export function shades({ profile_percent: profile, target_moisture_percent: target }) {
  const driest = Math.min(target - 2, ...profile);
  return (moisture) => (moisture - driest) / Math.max(Math.max(...profile) - driest, 6);
}

// `blowing` and `hot` are classes of an arrow.
export function signals(name) {
  const has = (role) => `${name}.${role}` in live.tags;
  const flame = has("burner_on") ? good(`${name}.burner_on`) : live.site.dryers[name].state === "drying";
  const blowing = (has("fan_on") ? good(`${name}.fan_on`) : flame) ? "" : "still";
  return {
    has, blowing,
    value: (role, places) => current(`${name}.${role}`, places),
    hot: `${blowing} ${flame ? "hot" : ""}`,
    burner: flame ? "burner on" : flame === null ? "burner: ?" : "burner off",
  };
}
