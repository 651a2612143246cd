// What each of a dryer's panels shows. `span` is the least height of its trend, so that noise looks small.

export const BAND = 0.5; // points of moisture either side of the target
const OFF_TARGET = 1;

const fixed = (tag, digits) => (tag?.value == null ? "–" : tag.value.toFixed(digits));

export const PANELS = [
  {
    title: "Outlet moisture", tag: "outlet_moisture", unit: "%", digits: 1, span: 3, beside: "target_moisture", band: true,
    note: (tag) => (tag("target_moisture")
      ? `Target ${fixed(tag("target_moisture"), 1)}\u00a0% (dashed) ±${BAND}; predicted ${fixed(tag("predicted_outlet_moisture"), 1)}\u00a0%`
      : ""),
    abnormal(tag) {
      const error = tag("outlet_moisture").value - (tag("target_moisture")?.value ?? NaN);
      return error > OFF_TARGET ? "too wet" : error < -OFF_TARGET ? "too dry" : "";
    },
  },
  {
    title: "Inlet moisture", tag: "inlet_moisture", unit: "%", digits: 1, span: 5,
    note(tag) {
      const [inlet, target] = [tag("inlet_moisture").value, tag("target_moisture")?.value];
      return inlet == null || target == null ? "" : `${(inlet - target).toFixed(1)} points above the target`;
    },
  },
  {
    title: "Holding time", tag: "holding_time", unit: "s", digits: 1, span: 20, beside: "suggested_holding_time",
    note: (tag, dryer) => (dryer.mode
      ? `Suggested ${fixed(tag("suggested_holding_time"), 1)} s (dashed), limits ${dryer.min_holding_time_s} to ${dryer.max_holding_time_s}\u00a0s`
      : ""),
  },
  {
    title: "Throughput", tag: "throughput", unit: "t/h", factor: 3.6, digits: 2, span: 1,
    note: () => "Dried grain, over the last 30 minutes",
  },
  {
    title: "Specific heat", tag: "specific_heat", unit: "kJ/kg water", digits: 0, span: 1000,
    note(tag, dryer) {
      const standard = tag("specific_heat_standard");
      const window = `Over up to ${+(dryer.energy_window_s / 3600).toFixed(1)} h`;
      if (standard.quality !== "good") return window;
      return `${window}; ${fixed(standard, 0)} at standard conditions (${dryer.standard_moistures_percent.join(" to ")} %)`;
    },
  },
  {
    title: "Burner efficiency", tag: "burner_efficiency", unit: "%", digits: 1, span: 10,
    note: (tag) => `Over the last 30 minutes; ${fixed(tag("heat_input"), 0)} kW fired, air at ${fixed(tag("drying_air_temperature"), 0)} °C`,
  },
];
