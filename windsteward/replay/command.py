"""`windsteward replay` of a recording. It opens no link and no store."""

from pathlib import Path
from typing import Any

from adapters.memory import settle_memory
from adapters.recording.segment import Start, count_cycles, read_start
from controller.settings import settings_digest
from controller.units import iso_utc
from windsteward.replay.exact import ExactReplay
from windsteward.replay.source import recorded_segments
from windsteward.replay.what_if import WhatIf
from windsteward.site_inputs import SiteInputs, read_inputs
from windsteward.terminal import print_json, print_table, progress


def replay_recording(source: Path, site_path: Path | None, as_json: bool) -> None:
    settle_memory()
    result = replay(source, site_path)
    if as_json:
        print_json(result)
    elif "original" in result:
        _print_what_if(result)
    else:
        _print_exact(result)


def replay(source: Path, site_path: Path | None = None) -> dict[str, Any]:
    """With other settings, the figures are theirs, and the recording's stand under "original"."""
    segments = recorded_segments(source)
    start = read_start(segments[0])
    what_if = None
    if site_path and _differs(inputs := read_inputs(site_path), start):
        what_if = WhatIf(inputs, site_path, start)
    exact, first_s, last_s = ExactReplay(segments), None, 0.0
    with progress("Replaying", sum(map(count_cycles, segments))) as on_progress:
        for replayed in exact.run():
            last_s = replayed.cycle.snapshot.time_s
            first_s = last_s if first_s is None else first_s
            if what_if:
                what_if.step(replayed)
            on_progress(exact.cycles)
    whole = {
        "cycles": exact.cycles,
        "start": iso_utc(first_s or last_s),
        "end": iso_utc(last_s),
        "currency": start.site.market.currency,
        "damage_at_start": exact.opening_damage,
    }
    original = {
        "setpoint_mismatches": exact.setpoint_mismatches,
        "damage_mismatches": exact.damage_mismatches,
        "first_mismatch": exact.first_mismatch_s and iso_utc(exact.first_mismatch_s),
        "energy_mwh": exact.energy_mwh,
        "revenue": exact.revenue,
        "damage": exact.damage,
    }
    if what_if is None:
        return whole | original | {"modelled": []}
    return whole | {
        "setpoint_mismatches": what_if.setpoint_mismatches,
        "energy_mwh": what_if.total("energy_mwh"),
        "revenue": what_if.total("revenue"),
        "damage": what_if.damage(),
        "modelled": ["energy_mwh", "revenue", "damage"],
        "original": original,
    }


def _differs(inputs: SiteInputs, start: Start) -> bool:
    return settings_digest(inputs.site, inputs.tables) != settings_digest(start.site, start.tables)


def _print_exact(result: dict[str, Any]) -> None:
    print(f"{result['cycles']:,} cycles, from {result['start']} to {result['end']}.")
    if result["first_mismatch"]:
        print(
            f"Setpoints differ in {result['setpoint_mismatches']:,} cycles and damage in "
            f"{result['damage_mismatches']:,}, first at {result['first_mismatch']}. Another "
            "release or kind of processor may have made the recording."
        )
    else:
        print("Setpoints and damage are as recorded, bit for bit.")
    print(
        f"Energy {result['energy_mwh']:,.1f} MWh, {result['revenue']:,.0f} {result['currency']}.\n"
    )
    print_table(
        "Damage since take-over, at the end",
        ["Turbine", "Channel", "Miner sum"],
        (
            [turbine, channel, f"{damage:.4g}"]
            for turbine, channels in result["damage"].items()
            for channel, damage in channels.items()
        ),
    )


def _print_what_if(result: dict[str, Any]) -> None:
    original = result["original"]
    print(
        f"{result['cycles']:,} cycles, from {result['start']} to {result['end']}; the other "
        f"settings change the setpoints in {result['setpoint_mismatches']:,}.\n"
        "Recorded turbines do not answer to new setpoints, so every what-if figure is modelled.\n"
    )
    rows = [
        ["Energy, MWh", f"{original['energy_mwh']:,.1f}", f"{result['energy_mwh']:,.1f}"],
        [
            f"Revenue, {result['currency']}",
            f"{original['revenue']:,.0f}",
            f"{result['revenue']:,.0f}",
        ],
    ]
    # Beside years of earlier damage, the difference that a day makes would not show.
    rows += [
        [
            f"Damage added, {turbine} {channel}",
            *(f"{run['damage'][turbine][channel] - before:.4g}" for run in (original, result)),
        ]
        for turbine, channels in result["damage_at_start"].items()
        for channel, before in channels.items()
    ]
    print_table("What if", ["", "Recorded", "Modelled"], rows)
