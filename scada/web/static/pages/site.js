// Every dryer of the site, a card each.

import { shelvedList } from "../alarm-parts.js";
import { query } from "../api.js";
import { facts, h } from "../dom.js";
import { capital, current, figure } from "../format.js";
import { live } from "../live.js";
import { moistureTag, offTarget, verdict } from "../overview/verdict.js";

function card([name, dryer]) {
  return h("a.card.dryer", { key: name, href: `#/?${query({ dryer: name })}` },
    h("h3", `${name} · ${capital(dryer.grain)}`), verdict(name), figure(moistureTag(name), offTarget(name)),
    facts([
      dryer.target_moisture_percent != null && ["Target", `${dryer.target_moisture_percent.toFixed(1)} %`],
      dryer.takes_batches ? ["Evaporation", current(`${name}.batch_evaporation`)] : ["Throughput", current(`${name}.throughput`)],
      ["Drying air", current(`${name}.drying_air_temperature`, 0)],
      !dryer.takes_batches && ["Specific heat", current(`${name}.specific_heat`)],
    ]));
}

export function site() {
  return {
    draw() {
      const dryers = Object.entries(live.site.dryers);
      return h("div.stack", shelvedList(live.alarms), dryers.length ? h("div.cards", dryers.map(card))
        : h("p.card", "This site has no dryer. Its devices and tags are under ", h("a", { href: "#/diagnostics" }, "Diagnostics"), "."));
    },
  };
}
