// The horn. A browser allows sound only after a touch or a key, so the page says when it has none.

import { listeners, live, redraw } from "./live.js";

// Beeps, their pitch in Hz, and the seconds between calls: the priorities differ to the ear.
const CALLS = { critical: [5, 1000, 2], high: [3, 780, 5], low: [1, 520, 30] };
const context = window.AudioContext && new AudioContext();
let calledAt = -Infinity;

export const muted = () => localStorage.getItem("sound") === "off";
export const sounding = () => !muted() && context?.state === "running";

export function toggleSound() {
  localStorage.setItem("sound", muted() ? "on" : "off");
  if (!muted()) beep(1, 780);
  redraw();
}

function beep(times, pitch) {
  for (let i = 0; context && i < times; i += 1) {
    const [tone, gain] = [new OscillatorNode(context, { frequency: pitch, type: "triangle" }), new GainNode(context, { gain: 0.5 })];
    tone.connect(gain).connect(context.destination);
    tone.start(context.currentTime + 0.25 * i);
    tone.stop(context.currentTime + 0.25 * i + 0.15);
  }
}

for (const gesture of ["click", "keydown"]) document.addEventListener(gesture, () => context?.resume());
if (context) context.onstatechange = redraw;

listeners.add(() => {
  const calling = live.alarms.filter((alarm) => alarm.status === "unacknowledged").map((alarm) => alarm.priority);
  if ((live.offline || live.shutOut) && live.heard && Date.now() - live.heard > 15000) calling.push("high");
  const call = CALLS[Object.keys(CALLS).find((priority) => calling.includes(priority))];
  if (!call) calledAt = -Infinity;
  if (call && sounding() && performance.now() - calledAt >= 1000 * call[2]) {
    calledAt = performance.now();
    beep(...call);
  }
});
