import pickle
import re
from dataclasses import fields
from importlib.resources import files
from pathlib import Path
from string import Template

import pytest

from adapters.site_file import parse_site
from config.errors import InputError
from config.site import Site
from config.tag_catalogue import CATALOGUE, REACTIVE_MODE, STATE
from config.tag_map import tag_map
from controller import signals
from tests.opcua.site_text import site_text

DOCS = Path(__file__).parents[2] / "docs"


def site_with(text, **changes):
    return parse_site(site_text(**changes) + text, Path("site.toml"))


def tags_of(text="", **changes):
    return {tag.label: tag for tag in tag_map(site_with(text, **changes))}


@pytest.mark.parametrize(
    ("group", "kind", "derived"),
    [
        ("turbine", signals.TurbineSignals, {"age_s"}),
        ("meter", signals.MeterSignals, {"age_s"}),
        ("orders", signals.GridOrders, set()),
        ("setpoints", signals.Setpoints, {"commanded", "reactive_commanded"}),
    ],
)
def test_every_field_of_a_signal_type_has_a_row_in_the_catalogue(group, kind, derived):
    rows = {signal.field for signal in CATALOGUE if signal.group == group} - {"pulse", "loads"}
    assert rows == {field.name for field in fields(kind)} - derived


def test_the_catalogues_codes_are_the_controllers():
    for quantity, kind in ((STATE, signals.TurbineState), (REACTIVE_MODE, signals.ReactiveMode)):
        assert dict(enumerate(quantity.codes, 1)) == {m.value: m.name.lower() for m in kind}


def test_the_manual_lists_every_tag_with_its_default_node():
    manual = (DOCS / "opc-ua.md").read_text()
    for signal in CATALOGUE:
        node = (signal.default or "").removeprefix("{alias}.")
        assert re.search(rf"`{signal.key}`.*{re.escape(node)}", manual), signal.site_key


def test_default_nodes_follow_iec_61400_25():
    nodes = {label: tag.node for label, tag in tags_of().items()}
    assert nodes["turbine.power T2"] == "T2.WTUR.W"
    assert nodes["turbine.wind_speed T1"] == "T1.WNAC.WdSpd"
    assert nodes["setpoints.reactive_power T3"] == "T3.WTUR.DmdVAr"
    assert nodes["meter.power"] == "WAPC.PlW"


@pytest.mark.parametrize(
    ("authority", "more"),
    [
        ("shadow", set()),
        ("limits", {"setpoints.power", "setpoints.heartbeat"}),
        (
            "full",
            {"setpoints.power", "setpoints.heartbeat", "setpoints.reactive_power"}
            | {"meter.power", "meter.reactive_power", "meter.frequency", "meter.voltage"},
        ),
    ],
)
def test_each_authority_requires_what_it_acts_on(authority, more):
    tags = tags_of(authority=authority).values()
    required = {tag.label.split()[0] for tag in tags if tag.required}
    assert (
        required == {"turbine.state", "turbine.power", "turbine.wind_speed", "turbine.loads"} | more
    )


@pytest.mark.parametrize(
    ("entry", "label", "raw", "si"),
    [
        ('turbine.power = {unit = "MW"}', "turbine.power T1", 7.5, 7.5e6),
        (
            'turbine.reactive_power = {unit = "kVAr", scale = -1}',
            "turbine.reactive_power T1",
            2,
            -2e3,
        ),
        ('orders.ramp_limit = {unit = "MW/min"}', "orders.ramp_limit", 6, 1e5),
        ('turbine.wind_speed = {unit = "kn"}', "turbine.wind_speed T1", 10, 5.144444),
        ('turbine.pitch = {unit = "rad"}', "turbine.pitch T1", 0.5, 28.647890),
        ('turbine.rotor_speed = {unit = "RPM"}', "turbine.rotor_speed T1", 60, 6.283185),
        ('nominal_voltage_kv = 33\nmeter.voltage = {unit = "V"}', "meter.voltage", 34_650, 1.05),
        ("turbine.state.codes = {fault = [900, 901]}", "turbine.state T1", 900, 5),
    ],
)
def test_units_convert_both_ways(entry, label, raw, si):
    tag = tags_of(f"[tags]\n{entry}")[label]
    assert (tag.from_plant(raw), tag.to_plant(si)) == pytest.approx((si, raw))


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ('turbine.power = {unit = "kNm"}', "'kNm' is not a unit of power; use W, kW, MW"),
        ('turbine.power = {unit = "mW"}', "'mW' is not a unit of power"),
        ('turbine.state = {unit = "kW"}', "a state has no unit"),
        ('turbine.wind_sped = "{turbine}.V"', "did you mean 'wind_speed'"),
        ('turbine.power = {units = "kW"}', "did you mean 'unit'"),
        ('turbine.power = "Power"', "the same for every turbine"),
        ('turbine.power = "{name}.P"', "unknown placeholder {name}; use {turbine}, {alias}"),
        ('turbine.power = "ns=2;s={turbine}.P"', "names a namespace"),
        ('turbine.power = "i={turbine}"', "'i=T1' is not a numeric node"),
        ("turbine.power = 7", "write a node in quotes"),
        ("turbine.power = false", "tags.turbine.power: this site cannot do without it"),
        ("turbine.loads = false", "load_sensors = false"),
        ("turbine.power = {scale = 0}", "scale may not be 0"),
        ('meter.voltage = {unit = "kV"}', "add nominal_voltage_kv"),
        ("turbine.state.codes = {runing = [1]}", "unknown 'runing'"),
        ("turbine.state.codes = {running = [1], fault = [1]}", "the code 1 twice"),
        ('aliases = {T9 = "A"}', "there is no 'T9'"),
        ('aliases = {T1 = "T2"}', "'T1' and 'T2' are both 'T2'"),
        ('setpoints.power = "{turbine}.WTUR.W"', "which is also turbine.power T1"),
        ('write_back.threshold = "{turbine}.Price"', "put {mode} in"),
        ('write_back.life_consumed = {unit = "%"}', "has no default node"),
    ],
)
def test_a_slip_in_the_tag_map_names_its_mend(text, complaint):
    with pytest.raises(InputError, match=re.escape(complaint)):
        tags_of(f"[tags]\n{text}")


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ('user = "u"\npassword = "hunter2"', "may not stand in the site file"),
        ('user = "u"\npassword = {file = "a", env = "hunter2"}', "one of"),
        ('endpoint = "opc.tcp://u:hunter2@127.0.0.1:4840"', "may not hold a login"),
        ('endpoint = "127.0.0.1:4840"', "opc.tcp://HOST:PORT"),
        ('endpoint = "opc.tcp://127.0.0.1:99999"', "opc.tcp://HOST:PORT"),
        ('user = "u"', "go together"),
        ('security_policy = "Basic128Rsa15"', "Basic256Sha256"),
    ],
)
def test_a_slip_in_the_link_names_its_mend_and_repeats_no_secret(text, complaint):
    with pytest.raises(InputError, match=complaint) as error:
        site_with(f"[link]\n{text}")
    assert "hunter2" not in str(error.value)


@pytest.mark.parametrize("link", ["link.toml", "link_simulated.toml"])
def test_the_examples_are_valid_with_their_comments_taken_up(link):
    examples = files("config") / "examples"
    tags = re.sub(r"(?m)^# (\[tags|\w+ = )", r"\1", (examples / "tags.toml").read_text())
    tags = re.sub(r"\bT0(\d)", r"T\1", tags)  # the example's turbines, as this site names them
    site = site_with(Template((examples / link).read_text()).substitute(port=4999) + tags)
    assert {"WTG02.ActivePower", "Windsteward.Status"} <= {tag.node for tag in tag_map(site)}
    assert (site.link.host, site.link.insecure) == ("127.0.0.1", False)


def test_a_site_with_a_tag_map_survives_json_and_pickling():
    text = '[tags.turbine]\npitch = false\nstate.codes = {running = [1, "On"]}\n'
    site = site_with(f'{text}[link]\nuser = "u"\npassword = {{env = "P"}}')
    assert Site.model_validate_json(site.model_dump_json()) == site
    assert pickle.loads(pickle.dumps(site)) == site
