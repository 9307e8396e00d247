// Answers to work orders and corrections. The daemon says which of them each takes now.

import { act } from "./actions.js";
import { field, options } from "./dialog.js";
import { h } from "./dom.js";
import { signed } from "./format.js";

const reason = () => field("Reason", h("input", { name: "reason", required: true, maxlength: 200 }));
const days = () => field("Days from now", h("input", { name: "days", type: "number", min: 1, value: 1, required: true }));

const ANSWERS = {
  lidar_start: { verb: "Start work", text: "The crew has arrived. Windsteward stops commanding the turbine, but does not make it safe to work on." },
  lidar_confirm: { verb: "Confirm done", text: "The work is done and the crew has left, so the turbine may start." },
  lidar_postpone: { verb: "Postpone", text: "The work moves to a later day. A turbine that was held for it may start.", fields: days },
  lidar_refuse: { verb: "Refuse", text: "The work will not be done. A turbine that was held for it may start.", fields: reason },
  lidar_approve: { verb: "Approve", text: "The new offset is written to the turbine, and the LIDAR then verifies it." },
  lidar_reject: { verb: "Reject", text: "The offset stays as it is." },
  lidar_undo: { verb: "Undo", text: "The earlier offset is written back to the turbine." },
};

export const verbOf = (kind) => ANSWERS[kind].verb;

function answer(page, kind, title, subject) {
  const { verb, text, fields } = ANSWERS[kind];
  act(page, { title, text, verb, fields: fields?.() }, (values) =>
    ({ kind, ...subject, ...values, ...(values.days && { days: Number(values.days) }) }));
}

export const answerOrder = (page, kind, order) => answer(page, kind, order.title, { order: order.id });

export function answerCorrection(page, kind, { id, turbine, from_deg: from, to_deg: to }) {
  answer(page, kind, `Vane offset of ${turbine}: ${signed(from, 1)}° to ${signed(to, 1)}°`, { correction: id });
}

export function moveLidar(page, lidar) {
  const names = page.site.turbines.map((it) => it.name);
  const fields = field("To turbine", h("select", { name: "turbine" }, options(names)));
  const form = { title: `Move ${lidar}`, text: "This issues the work orders.", fields, verb: "Order the move" };
  act(page, form, (values) => ({ kind: "lidar_move", lidar, ...values }));
}

export function reportFailure(page, lidar) {
  const form = { title: `${lidar} has failed`, text: "Its data is no longer used, and it is sent for service.", fields: reason(), verb: "Report" };
  act(page, form, (values) => ({ kind: "lidar_fail", lidar, ...values }));
}
