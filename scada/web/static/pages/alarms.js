// The alarms that stand, their history, and all that are watched.

import { acknowledge, acknowledgeButton, badge, headline, shelfButton, standing, waiting } from "../alarm-parts.js";
import { get, may } from "../api.js";
import { button, h, table } from "../dom.js";
import { capital } from "../format.js";
import { live } from "../live.js";
import { polled } from "../polled.js";
import { eventList } from "./event-list.js";

function entry(alarm) {
  return h("li.banner", { key: alarm.key, class: `${alarm.priority} ${alarm.status === "unacknowledged" ? "" : "calm"}` },
    h("div",
      h("strong", badge(alarm), alarm.first_out && h("span.tag", "First out"), headline(alarm)),
      alarm.detail && ` – ${alarm.detail}`,
      h("p", alarm.advice), h("small", standing(alarm))),
    h("div.buttons", shelfButton(alarm), acknowledgeButton(alarm)));
}

function watchedRow(alarm) {
  const state = alarm.shelved_until ? "Shelved" : alarm.suppressed ? `Suppressed: ${alarm.suppressed}` : capital(alarm.status);
  return { key: alarm.key, cells: [alarm.source, alarm.title, capital(alarm.priority), state, shelfButton(alarm)] };
}

export function alarms() {
  const history = eventList(() => ({ kind: "alarm" }));
  const watched = polled(() => get("alarms", { all: true }), () => 5);
  return {
    close() {
      history.close();
      watched.close();
    },
    draw() {
      const unanswered = live.alarms.filter(waiting);
      return h("div.stack",
        h("section",
          h("div.toolbar", h("h2", "Alarms"), may("operator") && unanswered.length > 1
            && button(`Acknowledge these ${unanswered.length}`, () => unanswered.forEach(acknowledge), { disabled: live.offline })),
          live.alarms.length ? h("ul.stack", { id: "standing" }, live.alarms.map(entry)) : h("p.card", live.offline ? "None stood when last heard." : "No alarm stands.")),
        h("section.card", h("div.toolbar", h("h3", "History"), history.searchBox()), history.draw()),
        h("details.card", h("summary", `All ${watched.value?.length ?? ""} alarms that are watched`),
          table(["Where", "Alarm", "Priority", "Now", ""], (watched.value ?? []).map(watchedRow))));
    },
  };
}
