// Draws the whole page from the latest documents, once a second and whenever one arrives.

import { onNews, watch } from "./api.js";
import { logIn } from "./actions.js";
import { h, render } from "./dom.js";
import { useZone } from "./time.js";
import { eventsView } from "./views/events.js";
import { farmView } from "./views/farm.js";
import { lidarView } from "./views/lidar.js";
import { button } from "./views/parts.js";
import { planView } from "./views/plan.js";
import { banners, footer, header, notice } from "./views/shell.js";
import { turbineView } from "./views/turbine.js";
import { turbinesView } from "./views/turbines.js";

const TABS = {
  farm: ["Farm", farmView],
  plan: ["Plan", planView],
  turbines: ["Turbines", (page) => (page.query.has("name") ? turbineView : turbinesView)(page)],
  lidar: ["LIDAR", lidarView],
  events: ["Events", eventsView],
};
const UNHEARD_AFTER_S = 5;

let zone;
let isDrawDue = false;

function route() {
  const [name, query] = location.hash.slice(1).split("?");
  return { tab: Object.hasOwn(TABS, name) ? name : "farm", query: new URLSearchParams(query) };
}

function wholePage() {
  const session = watch("session", 5).value;
  if (!session) return h("p.waiting", "Asking the server…");
  if (!session.may_view) {
    return h("div.waiting", h("h1", "Windsteward"), h("p", "Log in to see this farm."), button("Log in", logIn));
  }
  const site = watch("site", 30).value;
  const heard = watch("status", 1);
  // The two differ for a moment after the site file was reloaded.
  const turbines = site?.turbines.filter((it) => Object.hasOwn(heard.value?.turbines ?? {}, it.name));
  if (!turbines?.length) return h("p.waiting", heard.error?.message ?? "Waiting for the daemon…");
  if (zone !== site.timezone) useZone((zone = site.timezone));

  const status = heard.value;
  const unheardS = heard.ageS > UNHEARD_AFTER_S ? heard.ageS : null;
  const page = { ...route(), session, site: { ...site, turbines }, status, unheardS };
  const isStale = unheardS !== null || status.health.stale;
  const unseen = status.alarms.filter((alarm) => !alarm.acknowledged_by).length;
  document.title = `${isStale ? "Stale · " : unseen ? `(${unseen}) ` : ""}${site.name} · Windsteward`;
  return [
    header(page, Object.entries(TABS)),
    banners(page),
    h("main", { key: page.tab, class: isStale && "stale" }, TABS[page.tab][1](page)),
    footer(page),
    notice(),
  ];
}

// A tab in the background gets no frames, and so asks the server for nothing.
function drawSoon() {
  if (isDrawDue) return;
  isDrawDue = true;
  requestAnimationFrame(() => {
    isDrawDue = false;
    render(document.getElementById("page"), wholePage());
  });
}

onNews(drawSoon);
setInterval(drawSoon, 1000);
addEventListener("resize", drawSoon);
addEventListener("hashchange", (event) => {
  const view = (url) => new URL(url).hash.split("&")[0];
  if (view(event.oldURL) !== view(event.newURL)) scrollTo(0, 0);
  drawSoon();
});
drawSoon();
