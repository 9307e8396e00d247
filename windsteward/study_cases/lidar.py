"""The case that `study lidar` works on, from a site file and options."""

from pathlib import Path

from config.errors import InputError
from studies.lidar.case import Case, published_case, site_case

_WEEKS_PER_YEAR = 52


def lidar_case(site: Path | None, turbines: int | None) -> tuple[Case, list[Path | None]]:
    """With the files that it was read from."""
    case, paths = _own_case(site) if site else (published_case(), [])
    return case.with_turbines(turbines) if turbines else case, paths


def _own_case(path: Path) -> tuple[Case, list[Path | None]]:
    # The file readers are slow to import, and the published case needs none.
    from windsteward.site_inputs import read_inputs

    inputs = read_inputs(path)
    try:
        return site_case(inputs.site, inputs.price_history), [path, inputs.site.market.history_file]
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def require_possible(case: Case, lidars: int | None, stay_weeks: float | None) -> None:
    if lidars is not None and lidars > (count := len(case.machines)):
        raise InputError(f"--lidars: {lidars} are more than the {count} turbines; give fewer")
    least, most = max(case.settings.study.measuring_weeks, 1), 50 * _WEEKS_PER_YEAR
    if stay_weeks is not None and not least <= stay_weeks <= most:
        raise InputError(
            f"--stay-weeks: {stay_weeks:g} will not do; give from {least}, which a LIDAR needs to "
            f"measure, to {most}"
        )
