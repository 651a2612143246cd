// Asking before acting, and telling what came of it.

import { button, h, patch } from "./dom.js";
import { listeners, live } from "./live.js";

const dialog = document.getElementById("dialog");
let draw = null;
listeners.add(() => dialog.open && draw());

// `warn(values)` returns why the act is drastic; it then takes a second press. `act(values)` may throw its refusal,
// or return the next question.
export function ask({ title, about, fields = [], verb, warn, act }) {
  let [warning, refusal, busy] = ["", "", false];
  const key = Symbol();
  async function submit(event) {
    event.preventDefault();
    const values = Object.fromEntries(new FormData(event.target));
    try {
      const drastic = warn?.(values) || "";
      const confirmed = drastic === warning;
      [warning, refusal, busy] = [drastic, "", confirmed || !drastic];
      draw();
      if (busy) {
        const next = await act(values);
        if (draw === mine) dialog.close();
        if (next?.title) ask(next);
        return;
      }
      dialog.querySelector(".cancel").focus(); // so that a second Enter does not confirm unread
    } catch (error) {
      [refusal, busy] = [error.message, false];
      if (dialog.open && draw === mine) draw(); else toast(`${title}: ${refusal}`, true);
    }
  }
  const edited = () => {
    [warning, refusal] = ["", ""];
    draw();
  };
  const mine = () => patch(dialog, h("form", { key, onsubmit: submit, oninput: edited },
    h("h2", { id: "dialog-title" }, title),
    about && h("p", about),
    fields,
    h("p.notice.high", { role: "alert", hidden: !(refusal || warning) }, refusal || warning),
    h("div.buttons",
      // The confirming button comes up in another place, so that a double tap cannot reach it.
      warning && h("button.primary", { disabled: busy || live.offline }, `Yes, ${verb.toLowerCase()}`),
      button(act ? "Cancel" : "Close", () => dialog.close(), { class: "cancel", autofocus: !fields.length }),
      act && !warning && h("button.primary", { disabled: busy || live.offline }, verb))));
  draw = mine;
  draw();
  if (!dialog.open) dialog.showModal();
  dialog.querySelector("input[inputmode]")?.select();
}

export const field = (label, name, props = {}, hint = "") => h("label.field", label,
  h("input", { name, autocomplete: "off", required: true, ...props }), hint && h("small", hint));

export const noteField = (label = "Note (optional)", required = false) => field(label, "note", { maxlength: 200, required });

// Not type=number: that changes with the scroll wheel, and drops a decimal comma in some browsers.
export function numberField(label, unit, value, [low, high], name = "number") {
  return {
    node: field(`${label} (${unit})`, name, { inputmode: "decimal", value }, `From ${low} to ${high} ${unit}`),
    read({ [name]: number }) {
      const typed = /^\s*-?\d*[.,]?\d+\s*$/.test(number) ? Number(number.replace(",", ".")) : NaN;
      if (!(typed >= low && typed <= high)) throw new Error(`${name === "number" ? "" : `${label}: `}Give a number from ${low} to ${high} ${unit}.`);
      return typed;
    },
  };
}

export const choices = (legend, name, options, chosen) => h("fieldset", h("legend", legend),
  options.map(([value, label, hint]) => h("label.choice",
    h("input", { type: "radio", name, value, required: true, checked: value === chosen }), h("span", label, hint && h("small", hint)))));

export function toast(text, bad = false) {
  const note = Object.assign(document.createElement("p"), { textContent: text, className: `notice ${bad ? "high" : ""}` });
  note.onclick = () => note.remove();
  document.getElementById("toasts").replaceChildren(note);
  setTimeout(note.onclick, bad ? 30000 : 8000);
}

// For an act that needs no question.
export const attempt = (promise) => promise.catch((error) => toast(error.message, true));
