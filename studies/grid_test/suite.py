"""Which cases make up a run."""

from collections.abc import Callable
from functools import partial

from config.site import Site
from studies.grid_test import active_cases, frequency_cases, reactive_cases, riso_cases
from studies.grid_test.bench import PlantFactory, Setup
from studies.grid_test.results import Case

Chapters = dict[str, list[Callable[[], Case]]]


def site_chapters(site: Site, make_plant: PlantFactory) -> Chapters:
    """Every grid function, on this site's turbines and with its settings."""
    # An export limit would hide the function under test; it has a case of its own.
    setup = Setup(site, make_plant).changed(grid={"export_limit_kw": None})
    return {
        "Active power": [partial(case, setup) for case in active_cases.CASES],
        "Frequency response": [partial(case, setup) for case in frequency_cases.CASES],
        "Reactive power and voltage": [partial(case, setup) for case in reactive_cases.CASES],
    }


def reference_chapters(site: Site, make_plant: PlantFactory) -> Chapters:
    """What says nothing about one site: the other presets, and Risø's three plants."""
    setup = Setup(site, make_plant)
    return {
        "Other grid codes": [partial(case, setup) for case in frequency_cases.OTHER_SETTINGS],
        "Risø's cases": [partial(case, make_plant) for case in riso_cases.CASES],
    }
