// The questions behind bench samples.

import { ask, choices, noteField, numberField, toast } from "../dialog.js";
import { lately } from "../format.js";
import { live } from "../live.js";
import { send } from "./commands.js";

const mark = async (name, point) => toast(`Sample ${(await send(name, "POST", "samples", { point })).number} is marked.`);
const taken = (sample) => `Taken ${sample.point === "batch" ? "" : `at the ${sample.point} `}at ${lately(sample.time)}`;

export function takeSample(name) {
  ask({
    title: "Take a bench sample",
    about: "Mark it as you fill the bucket. Enter the bench meter's result later, within 12 hours.",
    fields: [choices("Where", "point", [["outlet", "Outlet", "Dried grain"], ["inlet", "Inlet", "Wet grain"]], "outlet")],
    verb: "Mark now",
    act: ({ point }) => mark(name, point),
  });
}

export function takeBatchSample(name) {
  ask({
    title: "Take a bench sample",
    about: "Probe the whole depth in several places, and mix it: the grain near the air's inlet is much drier. Mark it now, and enter the result within 12 hours.",
    verb: "Mark now",
    act: () => mark(name, "batch"),
  });
}

export function enterResult(name, sample) {
  const entry = numberField("Moisture on the bench", "%", null, [1, 65]);
  const result = (values) => ({ moisture: entry.read(values), note: values.note });
  ask({
    title: `Result of sample ${sample.number}`,
    about: `${taken(sample)}. A result can be withdrawn for 12 hours.`,
    fields: [entry.node, noteField()],
    verb: "Enter",
    preview: (values) => send(name, "POST", `samples/${sample.number}/preview`, result(values)),
    act: async (values) => toast((await send(name, "PUT", `samples/${sample.number}`, result(values))).message),
  });
}

export function withdrawResult(name) {
  const results = [...live.site.dryers[name].entered_samples].reverse();
  const options = results.map((each) => [String(each.number), `Sample ${each.number}: ${each.moisture_percent} %`, taken(each)]);
  ask({
    title: "Withdraw a result",
    about: "What it changed is undone, and later results still count. The sample then waits for the right value.",
    fields: [choices("Which", "number", options, options[0][0]), noteField()],
    verb: "Withdraw",
    act: async ({ number, note }) => toast((await send(name, "DELETE", `samples/${number}`, { note })).message),
  });
}
