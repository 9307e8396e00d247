"""Running totals, read at each quarter-hour for the farm and at each local midnight for turbines.

Totals only move while the daemon runs, so the totals at any such boundary are those of the first
reading at or after it.
"""

from zoneinfo import ZoneInfo

from adapters.periods import QUARTER_HOUR_S, Period
from adapters.store.store import Scope
from controller.state import State
from controller.supervisor import Decision, Supervisor


def readings_due(
    supervisor: Supervisor, last_s: float | None, decision: Decision
) -> list[tuple[Scope, float, State]]:
    """The readings for boundaries that the cycle has passed since `last_s`."""
    time_s = supervisor.journal.time_s
    quarter_s = time_s // QUARTER_HOUR_S * QUARTER_HOUR_S
    if last_s is not None and last_s >= quarter_s:
        return []
    farm = farm_totals(supervisor) | {
        "price_per_mwh": supervisor.planner.price_per_mwh(time_s),
        "wind_speed_m_s": float(decision.conditions.wind_speed_m_s.mean()),
        "turbines": list(supervisor.fleet.names),
        "modes": [supervisor.fleet.mode_names[mode] for mode in decision.mode.tolist()],
    }
    readings: list[tuple[Scope, float, State]] = [("farm", quarter_s, farm)]
    zone = ZoneInfo(supervisor.site.market.timezone)
    midnight_s = Period.around(time_s, "day", zone).start_s
    if last_s is None or last_s < midnight_s:
        readings.append(("turbines", midnight_s, turbine_totals(supervisor)))
    return readings


def farm_totals(supervisor: Supervisor) -> State:
    """`mode_hours` is summed over the turbines."""
    accounts = supervisor.accounts
    return accounts.farm_totals() | {"mode_hours": accounts.farm_mode_hours()}


def turbine_totals(supervisor: Supervisor) -> State:
    fleet, ledger = supervisor.fleet, supervisor.ledger
    damage = {
        "measured": fleet.by_name(ledger.measured()),
        "estimated": fleet.by_name(ledger.estimated()),
        "life_consumed": fleet.by_name(ledger.life_consumed()),
    }
    return {
        name: totals | {part: by_turbine[name] for part, by_turbine in damage.items()}
        for name, totals in supervisor.accounts.turbine_totals().items()
    }
