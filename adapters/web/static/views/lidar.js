// The LIDAR fleet: what waits for a person, where each unit is, and where it goes next.

import { timeline } from "../charts/timeline.js";
import { h } from "../dom.js";
import { capital, number, percent, signed, words } from "../format.js";
import { answerCorrection, answerOrder, moveLidar, reportFailure, verbOf } from "../lidar_actions.js";
import { date, moment } from "../time.js";
import { actionButton, bar, card, loading, turbineName } from "./parts.js";
import { angle, lidarDocument, yawRanking } from "./yaw.js";

const MOST_CLOSED = 4;

export function lidarWaiting() {
  const { orders = [], corrections = [] } = lidarDocument() ?? {};
  return orders.filter((it) => it.commands.length).length + corrections.filter((it) => it.status === "proposed").length;
}

export function lidarView(page) {
  const lidar = lidarDocument();
  if (!lidar) return loading();
  const names = Object.keys(lidar.lidars);
  const ranking = card("Yaw error, worst first", null, yawRanking(page, lidar.turbines));
  if (!names.length) return [card("LIDARs", null, h("p.empty", "The site file lists none under lidar.units.")), ranking];
  return [
    h("div.pair",
      card("Work orders", null,
        list(lidar.orders, (it) => order(page, it), "None has been issued."),
        lidar.note && h("p.remark", capital(lidar.note))),
      card("Vane corrections", null, list(lidar.corrections, (it) => correction(page, it), "None has been proposed."))),
    card("LIDARs", null, h("ul.items", Object.entries(lidar.lidars).map(([name, it]) => unit(page, name, it)))),
    card("Timeline", null, timeline(page.status.time_s, names, lidar.timeline)),
    ranking,
  ];
}

/** Those that take an answer, and then the latest few others. */
function list(entries, describe, ifEmpty) {
  const open = entries.filter((it) => it.commands.length);
  const closed = entries.filter((it) => !it.commands.length).slice(-MOST_CLOSED).reverse();
  return entries.length ? h("ul.items", [...open, ...closed].map(describe)) : h("p.empty", ifEmpty);
}

const buttons = (page, entry, answer) =>
  h("div.tools", entry.commands.map((kind) => actionButton(page, verbOf(kind), () => answer(page, kind, entry))));

const changed = (it) => `${capital(it.status)} ${moment(it.changed_s)}${it.who ? `, by ${it.who}` : ""}`;

function order(page, it) {
  const planned = `${it.day_is_firm ? "Planned for" : "No calm day is in sight yet; due"} ${date(it.planned_s)}`;
  return h("li", { key: it.id, class: !it.commands.length && "closed" },
    h("div",
      h("p", h("strong", it.title), ` · order ${it.id} `, it.late && h("span.tag.bad", "late")),
      h("p", it.answer ?? it.reason),
      h("p.remark", it.status === "open" ? planned : changed(it))),
    buttons(page, it, answerOrder));
}

function correction(page, it) {
  return h("li", { key: it.id, class: !it.commands.length && "closed" },
    h("div",
      h("p", h("strong", turbineName(it.turbine), `: ${signed(it.from_deg, 1)}° to ${signed(it.to_deg, 1)}°`), ` · correction ${it.id}`),
      h("p", `The error was measured as ${angle(it.error_deg, it.within_deg)}.`),
      h("p.remark", changed(it))),
    buttons(page, it, answerCorrection));
}

function unit(page, name, it) {
  return h("li", { key: name },
    h("div",
      h("p", h("strong", name), it.turbine && [" on ", turbineName(it.turbine)], ` · ${words(it.stage)}`),
      it.failure && h("p.bad", `✕ Failed: ${it.failure}`),
      h("p.remark", `Since ${date(it.since_s)}; service due ${date(it.service_due_s)}`)),
    it.progress !== null && h("div",
      bar([["measured", it.progress]]),
      h("p.remark", `${percent(it.progress, 0)}% done, with ${number(it.hours, 1)} h of data; error ${angle(it.error_deg, it.within_deg)}`)),
    h("div.tools",
      actionButton(page, "Move", () => moveLidar(page, name)),
      !it.failure && actionButton(page, "Report failure", () => reportFailure(page, name))));
}
