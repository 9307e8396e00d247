// What stands around every view.

import { actOnFarm, logIn, logOut, recentAnswer } from "../actions.js";
import { h } from "../dom.js";
import { duration } from "../format.js";
import { moment } from "../time.js";
import { lidarWaiting } from "./lidar.js";
import { actionButton, button } from "./parts.js";

function pulse({ status, unheardS }) {
  if (unheardS !== null || status.health.stalled) return h("span.pulse.bad", "✕ Stale");
  return status.health.healthy ? h("span.pulse.good", "● Live") : h("span.pulse.bad", "▲ No fresh data");
}

export function header(page, tabs) {
  const { site, status, session } = page;
  const waiting = {
    farm: status.alarms.filter((alarm) => !alarm.acknowledged_by).length,
    lidar: lidarWaiting(),
  };
  return h("header.top",
    h("h1", h("img", { src: "static/icon.svg", alt: "Windsteward", width: 24, height: 24 }), site.name),
    h("nav.tabs", { "aria-label": "Views" }, tabs.map(([tab, [label]]) =>
      h("a", { href: `#${tab}`, "aria-current": tab === page.tab && "page" }, label,
        waiting[tab] > 0 && h("span.count", { title: "Waiting for an operator" }, waiting[tab])))),
    h("p.clock", pulse(page), h("time", moment(status.time_s, true))),
    h("p.who", session.name && h("span", `${session.name} (${session.role})`),
      session.name ? button("Log out", logOut) : button("Log in", logIn)));
}

export function banners(page) {
  const { site, status, unheardS } = page;
  const asOf = `The figures are those of ${moment(status.time_s, true)}.`;
  const problems = status.health.problems.join(" ");
  const trouble = unheardS !== null
    ? `No news from the server for ${duration(unheardS)}. ${asOf}`
    : status.health.stalled ? `${problems} ${asOf}` : problems;
  return h("div.banners",
    trouble && h("p.banner.bad", { role: "alert" }, h("strong", "Stale data. "), trouble),
    status.paused_by !== null && h("p.banner",
      h("span", h("strong", "Optimiser paused "), `by ${status.paused_by}. Turbines run in normal mode.`),
      actionButton(page, "Resume", () => actOnFarm(page, "resume"))),
    site.authority === "shadow" && h("p.banner",
      h("span", h("strong", "Shadow. "), "Nothing is written to the plant: modes and setpoints are what Windsteward would ask for.")));
}

export const footer = ({ site }) =>
  h("footer", `Windsteward ${site.version} · Times in ${site.timezone} · `,
    h("a", { href: "openapi.json" }, "API"), " · ", h("a", { href: "metrics" }, "Metrics"));

export const notice = () => h("p.notice", { role: "status", class: !recentAnswer() && "quiet" }, recentAnswer());
