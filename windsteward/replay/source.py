"""Finds a recording, and checks that a site file fits it."""

from pathlib import Path

from adapters.recording.layout import cycles_files, segments_in
from config.errors import InputError
from config.site import Site


def recorded_segments(source: Path) -> list[Path]:
    """The segments that hold any cycles."""
    if not source.exists():
        raise InputError(f"{source}: no such file or folder; check the path")
    segments = [segment for segment in segments_in(source) if cycles_files(segment)]
    if not segments:
        raise InputError(
            f"{source}: holds no recorded cycles; name the folder that recording.directory "
            "gives, or one day in it"
        )
    return segments


def require_same_farm(site: Site, recorded: Site, path: Path) -> None:
    def channels_of(farm: Site) -> list[tuple[str, list[str]]]:
        return [(turbine.name, list(farm.type_of(turbine).channels)) for turbine in farm.turbines]

    if channels_of(site) != channels_of(recorded):
        names = ", ".join(turbine.name for turbine in recorded.turbines[:10])
        raise InputError(
            f"{path}: its turbines and load channels are not the recording's ({names}); "
            "list the same ones, in the same order"
        )
