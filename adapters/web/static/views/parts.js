// What the views are built from.

import { h } from "../dom.js";

export const link = (tab, query = {}) => `#${tab}?${new URLSearchParams(query)}`;

export const turbineLink = (name) => link("turbines", { name });

export const turbineName = (name) => (name ? h("a", { href: turbineLink(name) }, name) : "Farm");

/** The present view with one choice changed. Choices live in the address, so it can be shared. */
export const linkWith = (page, change) => link(page.tab, { ...Object.fromEntries(page.query), ...change });

export const button = (label, onclick, props = {}) => h("button", { type: "button", onclick, ...props }, label);

/** The server is what refuses a viewer. This only says so beforehand. */
export function actionButton(page, label, onclick, key = label) {
  const isViewer = page.session.role === "viewer";
  return button(label, onclick, { key, disabled: isViewer, title: isViewer && "Only an operator may do this." });
}

export const card = (title, tools, ...body) =>
  h("section.card", { "aria-label": title }, h("header", h("h2", title), h("div.tools", tools)), body);

export const loading = () => h("p.empty", "Loading…");

export const tile = (label, value, unit, remark) =>
  h("div.tile", h("h2", label), h("p.figure", h("strong", value), unit && ` ${unit}`), h("p.remark", remark));

export const facts = (...rows) =>
  h("dl.facts", rows.filter(Boolean).map(([label, ...value]) => [h("dt", label), h("dd", value)]));

export const choices = (page, name, labels, chosen) =>
  h("nav.choices", { "aria-label": name }, Object.entries(labels).map(([value, label]) =>
    h("a", { href: linkWith(page, { [name]: value }), "aria-current": value === chosen && "true" }, label)));

export function choice(page, name, valid, fallback) {
  return valid.includes(page.query.get(name)) ? page.query.get(name) : fallback;
}

/** A column is {head, cell(row), style}. Style "number" aligns right; "wide" is left off a phone. */
export function table(columns, rows, rowProps = () => ({})) {
  return h("div.scroll", h("table",
    h("thead", h("tr", columns.map((column) => h("th", { scope: "col", class: column.style }, column.head)))),
    h("tbody", rows.map((row) =>
      h("tr", rowProps(row), columns.map((column) => h("td", { class: column.style }, column.cell(row))))))));
}

/** Parts are [style, share] laid end to end, and marks are [style, share] across them. */
export function bar(parts, marks = []) {
  const at = (share) => `${(100 * Math.min(Math.max(share, 0), 1)).toFixed(2)}%`;
  let done = 0;
  return h("svg.bar", { height: 16, "aria-hidden": "true" },
    h("rect.trough", { y: 3, height: 10, width: "100%" }),
    parts.map(([style, share]) => {
      const x = at(done);
      done += share ?? 0;
      return h("rect.fill", { class: style, x, y: 3, height: 10, width: at(share) });
    }),
    marks.filter(([, share]) => Number.isFinite(share)).map(([style, share]) =>
      h("line.line", { class: style, x1: at(share), x2: at(share), y1: 0, y2: 16 })));
}
