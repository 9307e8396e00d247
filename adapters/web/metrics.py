"""The daemon's state in Prometheus's text format. What is unknown or stale is left out."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from math import isfinite

from prometheus_client import generate_latest
from prometheus_client.core import CollectorRegistry, CounterMetricFamily, GaugeMetricFamily, Metric

from adapters.store.store import Store
from adapters.totals import life_consumed
from adapters.web.watch import Look, Status, meter_is_fresh
from config.site import Site

Row = tuple[Sequence[str], float | None]

_COUNTERS = {
    "cycles": "Control cycles since the daemon started.",
    "cycles_missed": "Cycles that were dropped for being late.",
    "plans": "Plans adopted.",
    "mode_changes": "Changes of a turbine's mode.",
    "setpoints_written": "Values that the plant accepted.",
    "load_samples": "Load samples counted.",
}
_METER = {
    "power_w": ("power_watts", "Active power at the connection point."),
    "reactive_power_var": ("reactive_power_vars", "Reactive power at the connection point."),
    "frequency_hz": ("frequency_hertz", "Grid frequency."),
    "voltage_pu": ("voltage_ratio", "Voltage at the connection point, over nominal."),
}
_FARM = {
    "reference_w": ("power_reference_watts", "The farm's active power reference."),
    "possible_w": ("possible_power_watts", "What the farm could give within its modes."),
    "reactive_reference_var": ("reactive_reference_vars", "The reactive power reference."),
    "price_per_mwh": ("price_per_mwh", "The spot price, in the site's currency."),
    "wind_speed_m_s": ("wind_speed_meters_per_second", "The farm's mean wind."),
}
# These can fall, by negative prices or idle consumption, so they are no counters.
_TOTALS = {
    "energy_mwh": "Energy at the turbines since Windsteward took over.",
    "revenue": "Revenue since Windsteward took over, in the site's currency.",
    "plain_revenue": "The same for plain operation.",
}


def metrics_text(site: Site, look: Look) -> bytes:
    families = [
        _gauge("healthy", "1 while /healthz is healthy.", not look.problems),
        _gauge("status_age_seconds", "Since the daemon last stored its status.", look.age_s),
    ]
    if look.status:
        families += _counters(look.status)
        families += _lives(site)
    if look.status and not look.stalled:
        families += _farm(site, look.status, look.stale)
        families += _turbines(look.status, look.stale)
    return generate_latest(_Collected(families))


class _Collected(CollectorRegistry):
    def __init__(self, families: list[Metric]) -> None:
        super().__init__()
        self._families = families

    def collect(self) -> Iterator[Metric]:
        return iter(self._families)


def _counters(status: Status) -> Iterator[Metric]:
    for name, text in _COUNTERS.items():
        yield CounterMetricFamily(f"windsteward_{name}", text, status["counters"][name])
    for name, text in _TOTALS.items():
        yield _gauge(name, text, status["totals"][name])
    lost = (([cause], mwh) for cause, mwh in status["totals"]["lost_mwh"].items())
    yield _gauges("curtailed_mwh", "Energy not made, by cause.", ["cause"], lost)


def _farm(site: Site, status: Status, is_stale: bool) -> Iterator[Metric]:
    farm = status["farm"]
    yield _gauge("link_up", "1 while the plant is connected.", status["connected"])
    yield _gauge("paused", "1 while the optimiser is paused.", status["paused_by"] is not None)
    yield _gauge("step_seconds", "The last cycle's computing.", status["counters"]["last_step_s"])
    figures = _FARM | _METER if meter_is_fresh(status, site) else _FARM
    for key, (name, text) in ({} if is_stale else figures).items():
        yield _gauge(name, text, farm[key])
    yield _gauges("limit", "1 for what holds the farm now.", ["cause"], [([farm["limit"]], 1)])
    yield _gauge("alarms", "Alarms that stand.", len(status["alarms"]))
    kinds = Counter(alarm["kind"] for alarm in status["alarms"])
    rows = (([kind], count) for kind, count in kinds.items())
    yield _gauges("alarms_of_kind", "Alarms that stand, by kind.", ["kind"], rows)


def _turbines(status: Status, is_stale: bool) -> Iterator[Metric]:
    turbines = status["turbines"].items()
    fresh = [] if is_stale else [(turbine, it) for turbine, it in turbines if it["fresh"]]
    for name, text, key, among in (
        ("turbine_power_watts", "A turbine's active power.", "power_w", fresh),
        ("turbine_setpoint_watts", "A turbine's setpoint.", "setpoint_w", turbines),
        ("turbine_data_age_seconds", "Since a turbine last sent anything.", "age_s", turbines),
    ):
        rows = (([turbine], it[key]) for turbine, it in among)
        yield _gauges(name, text, ["turbine"], rows)
    modes = (([turbine, it["mode"]], 1) for turbine, it in turbines)
    yield _gauges("turbine_mode", "1 for a turbine's mode.", ["turbine", "mode"], modes)


def _lives(site: Site) -> Iterator[Metric]:
    with Store(site.storage.store_path) as store:
        ledger, plan = store.ledger(), store.latest_plan()
    made_s = datetime.fromisoformat(plan["made_at"]).timestamp() if plan else None
    yield _gauge("plan_timestamp_seconds", "When the plan was made, in plant time.", made_s)
    channels = {turbine.name: site.type_of(turbine).channels for turbine in site.turbines}
    rows = (
        ([row["turbine"], row["channel"]], life_consumed(row))
        for row in ledger
        if row["channel"] in channels.get(row["turbine"], ())
    )
    text = "Miner sum; 1 is the whole design life."
    yield _gauges("life_consumed_ratio", text, ["turbine", "channel"], rows)


def _gauge(name: str, text: str, value: float | None) -> Metric:
    return _gauges(name, text, [], [([], value)])


def _gauges(name: str, text: str, labels: Sequence[str], rows: Iterable[Row]) -> Metric:
    family = GaugeMetricFamily(f"windsteward_{name}", text, labels=labels)
    for label_values, value in rows:
        if value is not None and isfinite(value):
            family.add_metric(label_values, float(value))
    return family
