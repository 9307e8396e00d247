"""What the daemon is doing now."""

from adapters.web.documents import Document
from adapters.web.watch import Look, Watch, meter_is_fresh
from config.site import Site


class Health(Document):
    healthy: bool
    stalled: bool
    """No control cycle has run lately, so nothing is up to date."""
    stale: bool
    """Nothing from the turbines is up to date: by a stall, the link, their clock or silence."""
    age_s: float | None
    """Since the daemon last stored its status."""
    problems: list[str]


class Connection(Document):
    """The farm at its connection point."""

    time_s: float
    meter_fresh: bool
    age_s: float | None
    """Since the meter last sent anything new."""
    power_w: float | None
    reference_w: float | None
    possible_w: float | None
    """What the wind offers within the turbines' modes."""
    limit: str
    """The cause that holds the farm to its reference."""
    reactive_power_var: float | None
    reactive_reference_var: float | None
    reactive_mode: str
    frequency_hz: float | None
    voltage_pu: float | None
    voltage_reference_pu: float | None
    """Only while reactive power follows the voltage."""
    price_per_mwh: float | None
    wind_speed_m_s: float | None
    wind_direction_deg: float | None
    """Whence it blows, clockwise from north."""


class Override(Document):
    mode: str
    until_s: float
    who: str


class TurbineNow(Document):
    mode: str
    state: str | None
    """As the turbine reports it: stopped, starting, running, stopping, fault or maintenance."""
    fresh: bool
    age_s: float | None
    power_w: float | None
    setpoint_w: float | None
    available_w: float | None
    reactive_power_var: float | None
    wind_speed_m_s: float | None
    """Over about ten minutes."""
    bound_by: str
    reason: str
    override: Override | None


class Alarm(Document):
    kind: str
    turbine: str | None
    message: str
    since_s: float
    acknowledged_by: str | None


class Counters(Document):
    """Since the daemon started."""

    cycles: int
    cycles_missed: int


class StatusDocument(Document):
    health: Health
    time_s: float
    """Plant time, which in a simulation may be far from the clock's."""
    connected: bool
    paused_by: str | None
    counters: Counters
    farm: Connection
    alarms: list[Alarm]
    turbines: dict[str, TurbineNow]


class Trend(Document):
    points: list[Connection]
    """The last 900 looks at the farm, about a second apart. They are not stored."""


def health_document(look: Look) -> Health:
    return Health(
        healthy=not look.problems,
        stalled=look.stalled,
        stale=look.stale,
        age_s=look.age_s,
        problems=list(look.problems),
    )


def status_document(site: Site, look: Look) -> StatusDocument:
    assert look.status is not None
    status = look.status
    farm = status["farm"] | {
        "time_s": status["time_s"],
        "meter_fresh": meter_is_fresh(status, site),
    }
    return StatusDocument.model_validate({**status, "farm": farm, "health": health_document(look)})


def trend_document(watch: Watch) -> Trend:
    return Trend.model_validate({"points": watch.trend()})
