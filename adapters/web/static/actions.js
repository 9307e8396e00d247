// What a person can do. Each action is confirmed first, and ends with the daemon's own answer.

import { call, forgetAll, refreshAll } from "./api.js";
import { ask, field, options } from "./dialog.js";
import { h } from "./dom.js";
import { capital, mega, words } from "./format.js";
import { fromWallS, moment, wallText, zoneName } from "./time.js";

const NOTICE_MS = 8000;
const MOST_POLLS = 130; // two of the longest cycles
let lastAnswer = { untilMs: 0 };

export const recentAnswer = () => (performance.now() < lastAnswer.untilMs ? lastAnswer.text : null);

export function logIn() {
  return ask({
    title: "Log in",
    fields: [
      field("Name", h("input", { name: "name", required: true, autocomplete: "username", autocapitalize: "none" })),
      field("Password", h("input", { name: "password", type: "password", required: true, autocomplete: "current-password" })),
    ],
    verb: "Log in",
    submit: (values) => call("session", "POST", values).then(refreshAll),
  });
}

export const logOut = () => call("session", "DELETE").then(forgetAll, refreshAll);

async function send(action) {
  let answer = await call("actions", "POST", action).catch((error) => {
    throw error.status ? error : new Error(`${error.message} See Events for whether it was done.`);
  });
  for (let polls = 0; answer.accepted === null && polls < MOST_POLLS; polls++) {
    await new Promise((resolve) => setTimeout(resolve, 1000));
    answer = await call(`actions/${answer.id}`);
  }
  if (answer.accepted === null) throw new Error("Sent, but not answered yet. See Events later.");
  if (!answer.accepted) throw new Error(answer.message);
  lastAnswer = { text: answer.message, untilMs: performance.now() + NOTICE_MS };
}

/** `action` is the API's, or a function that makes it from the form's values. */
export async function act(page, form, action) {
  if (!page.session.name && !(await logIn())) return;
  const submit = (values) =>
    send(typeof action === "function" ? action(values) : action)
      .catch((error) => Promise.reject(error.status === 409 ? refusal(error) : error))
      .finally(refreshAll);
  await ask({ ...form, submit });
}

const refusal = (error) => new Error(`Refused: ${error.message}.`);

export function override(page, turbine) {
  const nowS = page.status.time_s;
  const held = page.status.turbines[turbine.name];
  const ratings = turbine.mode_power_w;
  const modes = Object.keys(ratings).sort((a, b) => ratings[a] - ratings[b]);
  const untilS = held.override?.until_s ?? Math.ceil(nowS / 900) * 900 + 7200;
  const until = { name: "until", type: "datetime-local", required: true, value: wallText(untilS).slice(0, 16) };
  const form = {
    title: `Override ${turbine.name}`,
    text: `The grid's limits still come first. It is now ${moment(nowS)} at the plant.`,
    fields: [
      field("Mode", h("select", { name: "mode" }, options(modes, held.mode, (it) => `${it} (${mega(ratings[it])} MW)`))),
      field(`Until (${zoneName(nowS)})`, h("input", until)),
    ],
    verb: "Override",
  };
  act(page, form, ({ mode, until }) => ({
    kind: "override",
    turbine: turbine.name,
    mode,
    until_s: fromWallS(Date.parse(`${until}Z`) / 1000),
  }));
}

export function release(page, name) {
  const form = { title: `Release ${name}`, text: "It will follow the plan again, and may start or stop.", verb: "Release" };
  act(page, form, { kind: "release", turbine: name });
}

export function acknowledge(page, alarm, turbine) {
  const title = `${capital(words(alarm))}${turbine ? ` on ${turbine}` : ""}`;
  const form = { title, text: "The alarm is marked as seen. It stands until its cause is gone.", verb: "Acknowledge" };
  act(page, form, { kind: "acknowledge", alarm, turbine });
}

const FARM_ACTIONS = {
  pause: ["Pause the optimiser", "Turbines without an override run in normal mode, so stopped ones start. The grid's limits still hold.", "Pause"],
  resume: ["Resume the optimiser", "The plan chooses the modes again.", "Resume"],
  replan: ["Re-plan now", "A new plan is made from the latest prices and fatigue.", "Re-plan"],
  release_orders: ["Drop the held grid orders", "Orders that are only held because their tags failed stop limiting the farm. Agree this with the grid operator first.", "Drop"],
};

export function actOnFarm(page, kind) {
  const [title, text, verb] = FARM_ACTIONS[kind];
  act(page, { title, text, verb }, { kind });
}
