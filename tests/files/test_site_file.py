"""A site file as people type and save it, and what they are told when it is wrong."""

from datetime import date, time

import pytest

from adapters.files.toml_model import load_toml
from adapters.site_file import load_site
from config.errors import InputError
from config.section import Section
from tests.files.support import saved

SITE = """name = "Østerild"
commissioned = 2020-01-31
authority = "limits"

[market]
plan_at = 09:30:00

[turbine_types.MM82]
rated_power_kw = 2050
rotor_diameter_m = 82.5
hub_height_m = 80
power_curve = { wind_speed_m_s = [3, 12, 25], power_kw = [0, 2050, 2050] }
channels.Tower = { wohler_exponent = 4, design_load_knm = 9000.5 }

[[turbines]]
name = "T1"
type = "MM82"
x_m = 0
y_m = 0

[[turbines]]
name = "T2"
type = "MM82"
x_m = -400
y_m = 0
life_consumed = 0.25
load_sensors = false
"""


def site(folder, text=SITE, encoding="utf-8"):
    return load_site(saved(folder, text, "site.toml", encoding))


def test_a_folder_stands_for_its_site_file_and_paths_are_beside_it(tmp_path):
    site(tmp_path)
    read = load_site(tmp_path)
    assert (read.name, read.commissioned, read.market.plan_at) == (
        "Østerild",
        date(2020, 1, 31),
        time(9, 30),
    )
    assert read.storage.directory.parent == tmp_path


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_every_encoding_gives_the_same_site(tmp_path, encoding):
    assert site(tmp_path, SITE.replace("\n", "\r\n"), encoding) == site(tmp_path)


def test_an_unknown_code_page_matters_only_outside_comments(tmp_path):
    plain = SITE.replace("Ø", "O")
    assert site(tmp_path, f"# Ветропарк\n{plain}", "cp1251") == site(tmp_path, plain)
    with pytest.raises(InputError, match=r"line 1.*save the file as UTF-8"):
        site(tmp_path, plain.replace("Osterild", "Ветропарк"), "cp1251")


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('authority = "limits"', 'Authority = "LIMITS"'),
        ("[market]", "[Market]"),
        ("[[turbines]]", "[[TURBINES]]"),
        ("rated_power_kw", "Rated-Power-kW"),
        ("wohler_exponent", '"Wöhler exponent"'),
        ("82.5", "82,5  # metres"),
        ("9000.5", "9000,5"),
        ("0.25", "0,250"),
        ("2020-01-31", "31.01.2020"),
        ("2020-01-31", "31/01/2020"),
        ("2020-01-31", '"31 January 2020"'),
        ("09:30:00", "9:30"),
        ("false", "False"),
        ('"T1"', "“T1”"),
        ("x_m = -400", "x_m\u00a0= −400"),
    ],
)
def test_a_slip_that_can_mean_one_thing_gives_the_same_site(tmp_path, old, new):
    assert site(tmp_path, SITE.replace(old, new)) == site(tmp_path)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("life_consumed", "life_used", r"line 26: turbines\[2\].life_used: .*mean 'life_consumed'"),
        ("hub_height_m", "hub_height", "line 11: .*unknown key; did you mean 'hub_height_m'"),
        ("plan_at = 09:30:00", "opex_per_mwh = 3", r"line 6: .*belongs under \[finance\]"),
        ("x_m = -400\n", "", r"line 21: turbines\[2\].x_m: missing"),
        ("x_m = -400", "x_m = -400\nX_M = 3", "'x_m' is given already"),
        ("x_m = -400", "x_m = -400\nx_m = 3", "line 25: .*each key and each table once"),
        ("x_m = -400", "X_M = true", "line 24: .*should be a number"),
        ("= 2050", "= 2,050", "line 9: .*no thousands mark"),
        ("= 2050", "= 2050 kW", "line 9: .*without a unit"),
        ('"limits"', "limits", "line 3: .*put text in straight quotes"),
        (
            '"limits"',
            '"all"',
            "line 3: authority: should be 'shadow', 'limits' or 'full', not 'all'",
        ),
        ('"Østerild"', r'"C:\data"', "line 1: .*in single quotes"),
        ("2020-01-31", "01/02/2020", "line 2: .*a date with the year first"),
        ("2020-01-31", "2020", "line 2: .*a date with the year first"),
        ("09:30:00", "14", "line 6: .*a time of day"),
        ("0.25", "-1", "line 26: .*greater than or equal to 0"),
        ("0.25", "{ Tower = -1 }", "line 26: .*life_consumed.Tower: .*greater than or equal to 0"),
        ("0.25", "[" * 5000, "nested more than 32 deep"),
        ("0.25", "9" * 5000, "not valid TOML"),
        ("life_consumed", "a." * 5000 + "a", "nested more than 32 deep"),
    ],
    ids=range(20),
)
def test_one_mistake_gets_one_message_with_its_line_and_its_mend(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message) as refusal:
        site(tmp_path, SITE.replace(old, new))
    assert "\n" not in str(refusal.value)


def test_any_other_model_gets_the_same_explanations(tmp_path):
    class Event(Section):
        at_s: float

    class Script(Section):
        event: tuple[Event, ...]

    assert load_toml(saved(tmp_path, "[[Event]]\nAT_S = 1,5"), Script).event[0].at_s == 1.5
    with pytest.raises(
        InputError, match=r"line 2: event\[1\].at: unknown key; did you mean 'at_s'"
    ):
        load_toml(saved(tmp_path, "[[event]]\nat = 1"), Script)
