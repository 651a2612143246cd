// Keeps the page in step with the server, and says so plainly when it cannot.

import { DryerSection, show } from "./dryer.js";

const TREND_SECONDS = 8 * 3600;
const TREND_POINTS = 240;
const byId = (id) => document.getElementById(id);
const sections = new Map();
let lastAnswer = null;
let trendTime = -Infinity;

class LoginNeeded extends Error {}

async function get(route, patience = 4000) {
  const token = sessionStorage.getItem("token");
  const headers = token ? { Authorization: `Bearer ${encodeURIComponent(token)}` } : {};
  const response = await fetch(`api/v1/${route}`, { headers, signal: AbortSignal.timeout(patience) });
  if (response.status === 401) throw new LoginNeeded();
  if (!response.ok) throw new Error(`${route}: ${response.status}`);
  return response.json();
}

function element(name, text, className = "") {
  return Object.assign(document.createElement(name), { textContent: text, className });
}

function row(cells, abnormal) {
  const tr = element("tr", "", abnormal ? "abnormal" : "");
  tr.append(...cells.map((text) => element("td", text)));
  return tr;
}

function showSite(site, tags) {
  document.title = `${site.name} – dryer-scada`;
  show(byId("site"), site.name);
  show(byId("simulated"), site.simulated ? `Simulated, at ${site.speed}× speed` : "");
  show(byId("clock"), new Date(site.time).toLocaleString([], { dateStyle: "medium", timeStyle: "medium" }));
  if (byId("faults").textContent !== site.faults.join("")) {
    byId("faults").replaceChildren(...site.faults.map((fault) => element("li", fault, "banner warning")));
  }
  for (const [name, dryer] of Object.entries(site.dryers)) {
    if (!sections.has(name)) sections.set(name, new DryerSection(name, tags, byId("dryers")));
    sections.get(name).update(dryer, tags);
  }
  byId("tag-list").hidden = byId("event-list").hidden = false;
  if (!sections.size) byId("tag-list").open = true;
  if (!byId("tag-list").open) return;
  byId("tags").replaceChildren(...Object.entries(tags).map(([name, { value, unit, quality, reason }]) => (
    row([name, value == null ? "–" : `${+value.toPrecision(7)} ${unit}`, reason ? `${quality}: ${reason}` : quality], reason)
  )));
}

async function showEvents() {
  const events = await get("events?limit=20");
  byId("events").replaceChildren(...events.map(({ time, name, message, who, warning }) => (
    row([new Date(time).toLocaleString(), name, who ? `${message} (${who})` : message], warning)
  )));
}

async function showTrends() {
  for (const section of sections.values()) {
    const query = new URLSearchParams([["seconds", TREND_SECONDS], ["points", TREND_POINTS], ...section.trendTags.map((tag) => ["tag", tag])]);
    section.drawTrend(await get(`trend?${query}`, 30000));
  }
}

async function refresh() {
  let offline = false;
  try {
    const [site, tags] = await Promise.all([get("site"), get("tags")]);
    // After a restart with other dryers, the old sections would stand frozen.
    if ([...sections.keys()].some((name) => !(name in site.dryers))) location.reload();
    lastAnswer = new Date();
    byId("login").hidden = true;
    showSite(site, tags);
    if (byId("event-list").open) await showEvents();
    const now = Date.parse(site.time) / 1000;
    if (Math.abs(now - trendTime) >= 30) {
      trendTime = now;
      showTrends().catch(() => { trendTime = -Infinity; });
    }
  } catch (error) {
    const locked = error instanceof LoginNeeded;
    byId("login").hidden = !locked;
    show(byId("login-error"), locked && sessionStorage.getItem("token") ? "That is not the token." : "");
    offline = !locked || lastAnswer !== null;
  }
  const since = lastAnswer ? ` since ${lastAnswer.toLocaleTimeString()}. The values below are old` : "";
  show(byId("offline"), offline ? `No connection${since}.` : "");
  document.body.classList.toggle("offline", offline);
  setTimeout(refresh, 1000);
}

byId("login").addEventListener("submit", (event) => {
  event.preventDefault();
  sessionStorage.setItem("token", byId("token").value.trim());
});
refresh();
