"""What the daemon is doing now, as the document that it stores for `status` and the web page."""

import time
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from controller.planning.plan import THRESHOLD_WINDS_M_S
from controller.signals import Snapshot, TurbineState
from controller.supervisor import Decision, Supervisor
from windsteward.daemon.readings import farm_totals

_STATE_NAMES = {float(state): state.name.lower() for state in TurbineState}


@dataclass(slots=True)
class Counters:
    """Since the daemon started."""

    cycles: int = 0
    cycles_missed: int = 0
    plans: int = 0
    mode_changes: int = 0
    setpoints_written: int = 0
    load_samples: int = 0
    last_step_s: float = 0.0


def status_document(
    supervisor: Supervisor, snapshot: Snapshot, decision: Decision, counters: Counters
) -> dict[str, Any]:
    dispatch = decision.dispatch
    return {
        "written_s": time.time(),
        "time_s": snapshot.time_s,
        "authority": supervisor.site.authority,
        "connected": snapshot.link.connected,
        "paused_by": supervisor.overrides.paused_by,
        "counters": asdict(counters),
        "alarms": [asdict(alarm) for alarm in supervisor.journal.alarms],
        "totals": farm_totals(supervisor),
        "farm": asdict(snapshot.meter)
        | {
            "price_per_mwh": supervisor.planner.price_per_mwh(snapshot.time_s),
            "wind_speed_m_s": float(decision.conditions.wind_speed_m_s.mean()),
            "wind_direction_deg": decision.conditions.wind_direction_deg,
            "possible_w": dispatch.possible_w,
            "reference_w": dispatch.reference_w,
            "limit": dispatch.limit.value,
            "reactive_mode": dispatch.reactive_mode.name.lower(),
            "reactive_reference_var": dispatch.reactive_reference_var,
            "voltage_reference_pu": dispatch.voltage_reference_pu,
        },
        "lidar": supervisor.rotation.summary(),
        "orders": asdict(snapshot.orders),
        "turbines": _turbines(supervisor, snapshot, decision),
    }


def _turbines(supervisor: Supervisor, snapshot: Snapshot, decision: Decision) -> dict[str, Any]:
    fleet, signals, dispatch = supervisor.fleet, snapshot.turbines, decision.dispatch
    overrides = [supervisor.overrides.by_turbine.get(name) for name in fleet.names]
    columns = {
        "mode": [fleet.mode_names[mode] for mode in decision.mode.tolist()],
        "state": [_STATE_NAMES.get(state) for state in signals.state.tolist()],
        "fresh": decision.conditions.fresh.tolist(),
        "age_s": signals.age_s.tolist(),
        "power_w": signals.power_w.tolist(),
        "reactive_power_var": signals.reactive_power_var.tolist(),
        "available_w": dispatch.available_w.tolist(),
        "wind_speed_m_s": decision.conditions.wind_speed_m_s.tolist(),
        "setpoint_w": dispatch.setpoints.power_w.tolist(),
        "bound_by": [cause.value for cause in dispatch.bound_by],
        "reason": [supervisor.reason(turbine) for turbine in range(fleet.count)],
        "override": [override and asdict(override) for override in overrides],
        "totals": list(supervisor.accounts.turbine_totals().values()),
    }
    return {
        name: {key: column[index] for key, column in columns.items()}
        for index, name in enumerate(fleet.names)
    }


def scada_report(supervisor: Supervisor, decision: Decision) -> dict[str, Any]:
    """What is written back to the SCADA's tags."""
    fleet, plan = supervisor.fleet, supervisor.planner.plan
    life_consumed = fleet.by_name(supervisor.ledger.life_consumed())
    turbines: dict[str, dict[str, Any]] = {
        name: {"mode": fleet.mode_names[mode], "life_consumed": life_consumed[name]}
        for name, mode in zip(fleet.names, decision.mode.tolist(), strict=True)
    }
    if plan and not plan.blind:
        winds_m_s = dict(zip(fleet.names, decision.conditions.wind_speed_m_s, strict=True))
        for name, prices in zip(plan.turbine_names, plan.from_price_per_mwh, strict=True):
            if name in turbines:
                ladder = prices[np.abs(THRESHOLD_WINDS_M_S - winds_m_s[name]).argmin()]
                turbines[name]["thresholds"] = {
                    mode: price
                    for mode, price in zip(plan.mode_names, ladder.tolist(), strict=True)
                    if np.isfinite(price)
                }
    doing = "paused" if supervisor.overrides.paused_by else "optimising"
    return {
        "status": f"{doing}, authority {supervisor.site.authority}",
        "alarms": [asdict(alarm) for alarm in supervisor.journal.alarms],
        "turbines": turbines,
    }
