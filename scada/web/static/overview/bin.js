// The drawing of a bin. The shaded share of its grain is the water that has yet to go.

import { h } from "../dom.js";
import { amount } from "../format.js";
import { live } from "../live.js";
import { across, label, signals, text } from "./drawing.js";

const [LEFT, RIGHT, EAVES, GRAIN, FLOOR, GROUND] = [110, 300, 130, 190, 330, 380];
const MIDDLE = (LEFT + RIGHT) / 2;
const up = (x, y, kind) => h("path.flow", { class: kind, d: `M${x} ${y}v-28m-6 8l6 -8l6 8` });

function grain(name, { batch, target_moisture_percent: target }) {
  if (!batch) return text(MIDDLE, (EAVES + FLOOR) / 2, "middle", "name", "no batch");
  const left = Math.min(Math.max((batch.moisture_percent - target) / Math.max(batch.loaded_moisture_percent - target, 0.1), 0), 1);
  const layer = (height, opacity) => h("rect.layer", { x: LEFT + 1, y: GRAIN, width: RIGHT - LEFT - 2, height, opacity });
  return [
    layer(FLOOR - GRAIN, 0.15), layer((FLOOR - GRAIN) * left, 0.25),
    label(MIDDLE, GRAIN + 24, "middle", "Loaded", amount(`${name}.batch_water_removed`, batch.loaded_mass_kg), `at ${batch.loaded_moisture_percent.toFixed(1)} %`),
    label(MIDDLE, GRAIN + 94, "middle", "Water removed", signals(name).value("batch_water_removed")),
  ];
}

export function bin(name) {
  const { has, value, blowing, hot, burner } = signals(name);
  const arrows = (y, kind) => [-55, 0, 55].map((aside) => up(MIDDLE + aside, y, kind));
  return h("svg.column", { viewBox: "0 0 320 440", role: "img", "aria-label": `The bin. Its moisture is ${value("batch_moisture")}` },
    h("path.wall", { d: `M${LEFT} ${GROUND}V${EAVES}L${MIDDLE - 14} 78h28L${RIGHT} ${EAVES}V${GROUND}z` }),
    grain(name, live.site.dryers[name]),
    h("path.zone", { d: `M${LEFT} ${FLOOR}H${RIGHT}` }),
    arrows(GROUND - 10, hot), arrows(GRAIN - 12, blowing), up(MIDDLE, 68, blowing),
    label(MIDDLE - 24, 22, "end", "Exhaust", value("exhaust_air_temperature", 0), has("exhaust_air_humidity") && `${value("exhaust_air_humidity", 0)} humidity`),
    label(LEFT - 10, FLOOR - 50, "end", "Drying air", value("drying_air_temperature", 0), has("air_flow") && value("air_flow"), burner),
    across(LEFT - 52, (FLOOR + GROUND) / 2, hot),
    label(MIDDLE, GROUND + 24, "middle", "This air would dry grain to", value("air_equilibrium_moisture")));
}
