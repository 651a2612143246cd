// One dryer's part of the page.

import { makeChart } from "./chart.js";
import { PANELS } from "./panels.js";

const copy = (id) => document.getElementById(id).content.firstElementChild.cloneNode(true);

export function show(element, text) {
  if (element.textContent !== text) element.textContent = text;
  element.hidden = !text;
}

export class DryerSection {
  constructor(name, tags, parent) {
    this.name = name;
    this.element = parent.appendChild(copy("dryer"));
    this.element.querySelector("h2").textContent = `Dryer ${name}`;
    this.panels = PANELS.filter((panel) => `${name}.${panel.tag}` in tags).map((panel) => {
      const card = this.element.querySelector(".panels").appendChild(copy("panel"));
      card.dataset.tag = panel.tag;
      card.querySelector("h3").textContent = panel.title;
      card.querySelector(".unit").textContent = panel.unit;
      return { panel, card, draw: makeChart(card.querySelector(".chart"), panel) };
    });
    this.trendTags = this.panels.flatMap(({ panel }) => [panel.tag, panel.beside])
      .map((tag) => `${name}.${tag}`).filter((tag) => tag in tags);
  }

  update(dryer, tags) {
    const part = (selector) => this.element.querySelector(selector);
    const tag = (name) => tags[`${this.name}.${name}`];
    show(part(".mode"), dryer.mode ?? "");
    show(part(".ready"), !dryer.mode ? "" : dryer.ready_for_auto ? "Ready for auto" : "Still learning");
    part(".profile").hidden = !dryer.profile_percent.length || tag("column_moisture_0").value == null;
    part(".profile ol").replaceChildren(...dryer.profile_percent.map((moisture) => {
      const bar = Object.assign(document.createElement("li"), { textContent: moisture.toFixed(1) });
      bar.style.borderBottomWidth = `${1.2 * moisture}px`;
      return bar;
    }));
    show(part(".about"), `${dryer.kind}, ${dryer.grain}`);
    show(part(".obstacle"), dryer.obstacle);
    show(part(".reason"), dryer.reason);
    for (const { panel, card } of this.panels) {
      const { value, quality, reason } = tag(panel.tag);
      const good = quality === "good";
      card.classList.toggle("stale", quality === "stale");
      show(card.querySelector(".value"), value == null ? "–" : (value * (panel.factor ?? 1)).toFixed(panel.digits));
      show(card.querySelector(".flag"), good ? panel.abnormal?.(tag) ?? "" : quality === "bad" ? "no value" : quality);
      card.querySelector(".note").textContent = good ? panel.note(tag, dryer) : reason;
    }
  }

  drawTrend(trend) {
    for (const { panel, draw } of this.panels) {
      draw(trend.times_s, trend.values[`${this.name}.${panel.tag}`], trend.values[`${this.name}.${panel.beside}`]);
    }
  }
}
