// The question behind each of a dryer's actions.

import { call } from "../api.js";
import { ask, choices, noteField, numberField, toast } from "../dialog.js";
import { capital, current, good, lately, toInside, toShown, unitOf } from "../format.js";
import { live } from "../live.js";

const MODES = {
  monitor: "Only watches and advises. The PLC keeps its holding time.",
  manual: "You set the holding time.",
  auto: "The controller sets the holding time.",
};
const dryerOf = (name) => live.site.dryers[name];
export const send = (name, method, route, body) => call(method, `dryers/${encodeURIComponent(name)}/${route}`, body);

async function change(name, settings, done) {
  await send(name, "POST", "settings", settings);
  toast(done);
}

export function changeMode(name) {
  const { mode, modes } = dryerOf(name);
  ask({
    title: `Mode of ${name}`,
    about: modes.length > 1 ? "The holding time makes no jump when the mode changes." : "Manual and auto need holding_time_setpoint and remote in the site file.",
    fields: [choices("Mode", "mode", modes.map((each) => [each, capital(each), MODES[each]]), mode)],
    verb: "Change",
    warn(values) {
      if (mode === "auto" && values.mode !== "auto") return "The moisture will no longer be held on target for you.";
      return values.mode === "auto" && mode !== "auto" && !dryerOf(name).ready_for_auto
        && "The controller is still learning this dryer. Watch the outlet until a column of grain has passed.";
    },
    act: (values) => change(name, values, `The mode is now ${values.mode}.`),
  });
}

export function changeTarget(name) {
  const { target_moisture_percent: old, target_limits_percent: limits } = dryerOf(name);
  const entry = numberField("Target moisture", "%", old, limits);
  ask({
    title: `Target of ${name}`,
    about: dryerOf(name).takes_batches ? "It counts for the batch that is in the bin, too." : "Grain that is in the column already takes some hours to follow.",
    fields: [entry.node],
    verb: "Change",
    warn: (values) => Math.abs(entry.read(values) - old) > 1 && `That is a large step, from ${old} % to ${entry.read(values)} %.`,
    act: (values) => change(name, { target_moisture: entry.read(values) }, `The target is now ${entry.read(values)} %.`),
  });
}

export function changeHoldingTime(name) {
  const dryer = dryerOf(name);
  const old = good(`${name}.holding_time`);
  const entry = numberField("Holding time", "s", old?.toFixed(0), [dryer.min_holding_time_s, dryer.max_holding_time_s]);
  const cap = dryer.max_firing_holding_time_s < dryer.max_holding_time_s ? ` While the burner fires, it is capped at ${dryer.max_firing_holding_time_s} s.` : "";
  ask({
    title: `Holding time of ${name}`,
    about: `Longer makes the grain drier. The controller suggests ${current(`${name}.suggested_holding_time`, 0)}.${cap}`,
    fields: [entry.node],
    verb: "Set",
    warn(values) {
      const ratio = entry.read(values) / old;
      const leaving = dryer.mode === "manual" ? "" : `This leaves ${dryer.mode} for manual. `;
      return (leaving + (old && Math.abs(Math.log(ratio)) > 0.3 ? `The flow of grain will ${ratio > 1 ? "fall" : "rise"} by ${Math.abs(100 / ratio - 100).toFixed(0)} %.` : "")).trim();
    },
    act: (values) => change(name, { mode: "manual", holding_time: entry.read(values) }, "Sent. Waiting for the PLC…"),
  });
}

export function changeAir(name) {
  const tag = `${name}.drying_air_setpoint`;
  const [old, [low, high]] = [good(tag), dryerOf(name).drying_air_limits_degc];
  const limits = [Math.ceil(toShown(tag, low) - 1e-6), Math.floor(toShown(tag, high) + 1e-6)];
  const entry = numberField("Set-point", unitOf(tag).label, toShown(tag, old)?.toFixed(0), limits);
  const wanted = (values) => Math.min(Math.max(+toInside(tag, entry.read(values)).toFixed(2), low), high);
  ask({
    title: `Drying air of ${name}`,
    about: `The upper limit is for ${dryerOf(name).grain}. Seed, malting and milling grain need cooler air.`,
    fields: [entry.node],
    verb: "Set",
    warn: (values) => !(Math.abs(wanted(values) - (old ?? NaN)) <= 10) && `That is a large step, from ${current(tag, 0)} to ${entry.read(values)} ${unitOf(tag).label}.`,
    act: (values) => change(name, { drying_air_setpoint: wanted(values) }, "Sent. Waiting for the PLC…"),
  });
}

export function changeGrain(name) {
  const { grain, grains } = dryerOf(name);
  ask({
    title: `Grain in ${name}`,
    fields: [choices("Grain", "grain", grains.map((each) => [each, capital(each)]), grain)],
    verb: "Change",
    warn: (values) => values.grain !== grain
      && "The controller starts afresh on the column, and open samples are dropped. The target and the drying air stay as they are: check that they suit the new grain.",
    act: (values) => change(name, values, `The grain is now ${values.grain}.`),
  });
}

export function request(name, what) {
  const gate = dryerOf(name).kind !== "bin";
  ask({
    title: `${capital(what)} ${name}?`,
    about: what === "start"
      ? `${gate ? "The fans, the burner and the gate" : "The fans and the burner"} will start. Make sure that nobody is in or at the dryer, and that it is full.`
      : `${gate ? "The burner and the gate stop" : "The burner stops"}, and the fans run on to cool the grain. It cannot be started again until they have finished. This is no emergency stop: that is at the panel.`,
    verb: `${capital(what)} the dryer`,
    async act() {
      await send(name, "POST", "requests", { request: what });
      toast("Sent. Waiting for the PLC…");
    },
  });
}

export function takeSample(name) {
  ask({
    title: "Take a bench sample",
    about: "Mark it as you fill the bucket. Enter the bench meter's result later, within 12 hours.",
    fields: [choices("Where", "point", [["outlet", "Outlet", "Dried grain"], ["inlet", "Inlet", "Wet grain"]], "outlet")],
    verb: "Mark now",
    act: async (values) => toast(`Sample ${(await send(name, "POST", "samples", values)).number} is marked.`),
  });
}

export function enterResult(name, sample) {
  const entry = numberField("Moisture on the bench", "%", null, [1, 65]);
  ask({
    title: `Result of sample ${sample.number}`,
    about: sample.point === "batch" ? `Taken at ${lately(sample.time)}. It corrects the estimate.` : `Taken at the ${sample.point} at ${lately(sample.time)}. It corrects that sensor.`,
    fields: [entry.node, noteField()],
    verb: "Enter",
    act: async (values) => toast((await send(name, "PUT", `samples/${sample.number}`, { moisture: entry.read(values), note: values.note })).message),
  });
}
