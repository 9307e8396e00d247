"""What the demo did, as figures and as tables."""

from typing import Any

from controller.supervisor import Supervisor
from windsteward.daemon.readings import turbine_totals
from windsteward.daemon.status import Counters
from windsteward.tables import print_life, print_thresholds
from windsteward.terminal import print_table


def summarise(supervisor: Supervisor, counters: Counters) -> dict[str, Any]:
    fleet, ledger, plan = supervisor.fleet, supervisor.ledger, supervisor.planner.plan
    totals, opex_per_mwh = supervisor.accounts.farm_totals(), supervisor.site.finance.opex_per_mwh
    return {
        "cycles": counters.cycles,
        "plans": counters.plans,
        "mode_changes": counters.mode_changes,
        "setpoints_written": counters.setpoints_written,
        "load_samples": counters.load_samples,
        "energy_mwh": totals["energy_mwh"],
        "revenue": totals["revenue"],
        "margin": totals["revenue"] - opex_per_mwh * totals["energy_mwh"],
        "plain_margin": totals["plain_revenue"] - opex_per_mwh * totals["plain_energy_mwh"],
        "currency": supervisor.site.market.currency,
        "damage": fleet.by_name(ledger.damage()),
        "life_consumed": fleet.by_name(ledger.life_consumed()),
        "turbines": turbine_totals(supervisor),
        "plan": plan.summary() if plan else None,
    }


def print_summary(summary: dict[str, Any]) -> None:
    currency, turbines = summary["currency"], summary["turbines"]
    print(
        f"\n{summary['plans']} plans, {summary['mode_changes']} mode changes, "
        f"{summary['setpoints_written']:,} values written, "
        f"{summary['load_samples']:,} load samples counted.\n"
        f"Energy {summary['energy_mwh']:,.1f} MWh. Revenue {summary['revenue']:,.0f} {currency}.\n"
        f"After running costs that leaves {summary['margin']:,.0f}; "
        f"plain operation would have left about {summary['plain_margin']:,.0f}.\n"
    )
    modes = list(next(iter(turbines.values()))["mode_hours"])
    print_table(
        "Production, and hours in each mode",
        ["Turbine", "Energy, MWh", f"Revenue, {currency}", *modes],
        (
            [name, f"{it['energy_mwh']:,.1f}", f"{it['revenue']:,.0f}"]
            + [f"{it['mode_hours'][mode]:.1f}" for mode in modes]
            for name, it in turbines.items()
        ),
    )
    if summary["plan"]:
        print_thresholds(summary["plan"], currency)
    print_life(summary["life_consumed"], summary["damage"], "in this run")
