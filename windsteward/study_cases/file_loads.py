"""Load cases from a user's own aeroelastic runs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from adapters.files.load_cases import read_case, read_case_list
from adapters.files.options import ReadOptions
from adapters.files.text import listed
from config.errors import InputError
from config.suggestion import suggestion
from config.turbines import NORMAL, STOP, TurbineType
from studies.load_study import Case, CountedCase, check_cases, count_case


@dataclass(frozen=True, slots=True)
class FileCase:
    kind: TurbineType
    case: Case
    path: Path
    channels: tuple[str, ...]  # the file's name for each of the type's channels
    power_channel: str | None
    skip_s: float
    options: ReadOptions

    def count(self) -> CountedCase:
        series = read_case(self.path, self.channels, self.power_channel, self.skip_s, self.options)
        power_w = self._curve_power_w() if series.mean_power_w is None else series.mean_power_w
        return count_case(self.kind, self.case, series.moments_nm, series.duration_s, power_w)

    def _curve_power_w(self) -> float:
        kind, curve = self.kind, self.kind.power_curve
        if self.case.mode == STOP:
            return 0.0
        power_kw = float(np.interp(self.case.wind_speed_m_s, curve.wind_speed_m_s, curve.power_kw))
        if mode := kind.modes.get(self.case.mode):
            at_rated = power_kw >= 0.99 * max(curve.power_kw)
            power_kw = mode.power_kw if at_rated else min(power_kw, mode.power_kw)
        return power_kw * 1e3


def file_cases(
    kind: TurbineType,
    case_list: Path,
    pairs: Sequence[str],
    power_channel: str | None,
    skip_s: float,
    options: ReadOptions,
) -> list[FileCase]:
    """`pairs` are OURS=THEIRS. Where there are any, only their channels are studied."""
    names = _channel_names(kind, pairs)
    kind = kind.model_copy(update={"channels": {name: kind.channels[name] for name in names}})
    rows = read_case_list(case_list, [STOP, NORMAL, *kind.modes], options)
    cases = [Case(row.mode, row.wind_speed_m_s, row.weight) for row in rows]
    try:
        check_cases(kind, cases)
    except InputError as error:
        raise InputError(f"{case_list}: {error}") from error
    # A listener cannot go to another machine, and would say the same of every file.
    quiet = replace(options, listener=None, sheet=None)
    return [
        FileCase(
            kind, case, row.path.absolute(), tuple(names.values()), power_channel, skip_s, quiet
        )
        for case, row in zip(cases, rows, strict=True)
    ]


def caveats(cases: Sequence[FileCase]) -> list[str]:
    """What the study had to take for granted."""
    kind, studied = cases[0].kind, {each.case.mode for each in cases}
    notes = []
    if STOP not in studied:
        notes.append(f"No case has the mode '{STOP}', so a stopped turbine is taken not to age.")
    if lacking := [mode for mode in kind.modes if mode not in studied]:
        notes.append(f"No case has the mode {listed(lacking)}; the planner needs every mode.")
    if cases[0].power_channel is None:
        notes.append("Power is read off the power curve; --power-channel takes it from the files.")
    speeds_m_s = [each.case.wind_speed_m_s for each in cases if each.case.mode == NORMAL]
    curve_m_s = kind.power_curve.wind_speed_m_s
    if min(speeds_m_s) > curve_m_s[0] + 2 or max(speeds_m_s) < curve_m_s[-1] - 2:
        notes.append(
            f"The cases cover only {min(speeds_m_s):g} to {max(speeds_m_s):g} m/s. Those two stand "
            f"for every wind down to {curve_m_s[0]:g} and up to {curve_m_s[-1]:g} m/s."
        )
    return notes


def _channel_names(kind: TurbineType, pairs: Sequence[str]) -> dict[str, str]:
    names: dict[str, str] = {}
    for pair in pairs:
        ours, _, theirs = (part.strip() for part in pair.partition("="))
        if ours not in kind.channels:
            raise InputError(
                f"--channel {pair}: the type has no channel '{ours}'; write the type's name first, "
                f"as in {next(iter(kind.channels))}=RootMyb1; {suggestion(ours, [*kind.channels])}"
            )
        if ours in names:
            raise InputError(f"--channel {pair}: '{ours}' is given twice; keep one")
        names[ours] = theirs or ours
    return names or {name: name for name in kind.channels}
