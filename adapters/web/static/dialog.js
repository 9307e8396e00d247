// One modal form at a time. It stays open, with the cause, until what it asks for has worked.

import { h, render } from "./dom.js";

const dialog = document.getElementById("dialog");

/** Resolves to whether `submit(values)` went through. */
export function ask({ title, text, fields = [], verb, submit }) {
  return new Promise((resolve) => {
    const key = Symbol();
    const close = (isDone) => {
      dialog.close();
      render(dialog, []);
      resolve(isDone);
    };
    const onsubmit = async (event) => {
      event.preventDefault();
      const values = Object.fromEntries(new FormData(event.target));
      show({ isBusy: true });
      try {
        await submit(values);
        close(true);
      } catch (error) {
        show({ problem: error.message });
      }
    };
    const show = ({ isBusy, problem }) => {
      dialog.oncancel = (event) => (isBusy ? event.preventDefault() : close(false));
      render(dialog, h("form", { key, onsubmit },
        h("h2", { id: "dialog-title" }, title),
        text && h("p", text),
        fields,
        problem && h("p.problem", { role: "alert" }, problem),
        h("div.buttons",
          h("button", { type: "button", disabled: isBusy, onclick: () => close(false) }, "Cancel"),
          h("button.primary", { disabled: isBusy }, isBusy ? "Waiting…" : verb))));
    };
    show({});
    dialog.showModal();
  });
}

export const field = (label, control) => h("label", h("span", label), control);

export const options = (names, chosen, label = (name) => name) =>
  names.map((name) => h("option", { key: name, value: name, selected: name === chosen }, label(name)));
