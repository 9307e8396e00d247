"""Every signal that can be a tag. The link, the simulator's server and `check` all follow it.

To add a signal, add its field to a class in controller.signals and a row here.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from math import inf, pi
from typing import Literal

Group = Literal["turbine", "meter", "orders", "setpoints", "plant", "write_back"]
Form = Literal["number", "switch", "integer", "text", "loads", "market"]
# The least authority that cannot do without a tag.
Need = Literal["shadow", "limits", "full"] | None


@dataclass(frozen=True)
class Quantity:
    name: str
    # What one of each unit is inside Windsteward. The first is the default.
    units: Mapping[str, float] = field(default_factory=lambda: {"": 1.0})
    form: Form = "number"
    plausible: tuple[float, float] = (-inf, inf)
    per_rating: bool = False  # `plausible` is a share of the turbine's or the farm's rated power
    codes: tuple[str, ...] = ()  # the names of the values 1, 2, 3…


_WATTS = {"W": 1.0, "kW": 1e3, "MW": 1e6}
_SHARES = {"pu": 1.0, "%": 0.01}
VOLTS = {"V": 1.0, "kV": 1e3}

POWER = Quantity("power", _WATTS, plausible=(-0.1, 1.6), per_rating=True)
POWER_ORDER = Quantity("power", _WATTS, plausible=(-2, 2), per_rating=True)
REACTIVE = Quantity(
    "reactive power", {"var": 1.0, "kvar": 1e3, "Mvar": 1e6}, plausible=(-1, 1), per_rating=True
)
RAMP = Quantity(
    "a ramp",
    {
        f"{unit}/{period}": watts / seconds
        for period, seconds in (("s", 1), ("min", 60))
        for unit, watts in _WATTS.items()
    },
    plausible=(0, 1),
    per_rating=True,
)
SPEED = Quantity("wind speed", {"m/s": 1.0, "km/h": 1 / 3.6, "kn": 1852 / 3600}, plausible=(0, 75))
ANGLE = Quantity("an angle", {"deg": 1.0, "rad": 180 / pi}, plausible=(-720, 720))
ROTATION = Quantity("rotor speed", {"rpm": pi / 30, "rad/s": 1.0}, plausible=(-0.5, 7))
SHARE = Quantity("a share", _SHARES, plausible=(0, 1))
FREQUENCY = Quantity("frequency", {"Hz": 1.0, "mHz": 1e-3}, plausible=(45, 65))
VOLTAGE = Quantity("voltage", _SHARES | VOLTS, plausible=(0.7, 1.3))
POWER_FACTOR = Quantity("a power factor", _SHARES, plausible=(-1, 1))
TIME = Quantity("time", {"s": 1.0, "ms": 1e-3})
PRICE = Quantity("a price", {"/MWh": 1.0, "/kWh": 1e3})
MOMENTS = Quantity("a moment", {"kNm": 1e3, "Nm": 1.0, "MNm": 1e6}, "loads")
MARKET = Quantity("a price", PRICE.units, "market")
SWITCH = Quantity("a switch", form="switch", plausible=(0, 1))
COUNT = Quantity("a count", form="integer")
TEXT = Quantity("text", form="text")
STATE = Quantity(
    "a state",
    form="integer",
    codes=("stopped", "starting", "running", "stopping", "fault", "maintenance"),
)
REACTIVE_MODE = Quantity(
    "a mode", form="integer", codes=("reactive_power", "power_factor", "q_of_p", "voltage_droop")
)


@dataclass(frozen=True, eq=False)
class Signal:
    group: Group
    key: str  # in the site file, under [tags.GROUP]
    field: str  # in controller.signals, or in the write-back report
    quantity: Quantity
    default: str | None  # the node
    need: Need = None
    per_turbine: bool = False
    part: Literal["channel", "mode"] | None = None  # a further placeholder that the node may hold
    switches: str | None = None  # the order that a switch turns on

    @property
    def site_key(self) -> str:
        return f"tags.{self.group}.{self.key}"

    @property
    def is_written(self) -> bool:
        return self.group in ("setpoints", "write_back")


def _turbine(key: str, name: str, quantity: Quantity, node: str, need: Need = None) -> Signal:
    part: Literal["channel"] | None = "channel" if quantity is MOMENTS else None
    return Signal("turbine", key, name, quantity, f"{{alias}}.{node}", need, True, part)


def _setpoint(key: str, name: str, quantity: Quantity, node: str, need: Need = None) -> Signal:
    return Signal("setpoints", key, name, quantity, f"{{alias}}.{node}", need, True)


def _switch(order: str, switches: str | None, node: str) -> Signal:
    return Signal("orders", f"{order}_on", f"{order}_on", SWITCH, node, switches=switches)


def _report(
    key: str, quantity: Quantity, per_turbine: bool, part: Literal["channel", "mode"] | None = None
) -> Signal:
    return Signal("write_back", key, key, quantity, None, None, per_turbine, part)


# A device's counter of its own updates. It has no field: it serves to measure `age_s`.
PULSE = "pulse"

LOADS = _turbine("loads", "loads", MOMENTS, "WLOD.Blk", "shadow")
HEARTBEAT = Signal("setpoints", "heartbeat", "heartbeat", COUNT, "WAPC.DmdBeat", "limits")
CLOCK = Signal("plant", "clock", "time_s", TIME, "LLN0.Tm")
PRICES = Signal("plant", "market", "market", MARKET, "WMKT.Prc")

CATALOGUE = (
    _turbine("state", "state", STATE, "WTUR.TurSt", "shadow"),
    _turbine("power", "power_w", POWER, "WTUR.W", "shadow"),
    _turbine("available_power", "available_power_w", POWER, "WTUR.AvlW"),
    _turbine("reactive_power", "reactive_power_var", REACTIVE, "WTUR.VAr"),
    _turbine("wind_speed", "wind_speed_m_s", SPEED, "WNAC.WdSpd", "shadow"),
    _turbine("nacelle_direction", "nacelle_direction_deg", ANGLE, "WNAC.Dir"),
    _turbine("vane", "vane_deg", ANGLE, "WNAC.Vane"),
    _turbine("vane_offset", "vane_offset_deg", ANGLE, "WNAC.VaneOfs"),
    _turbine("rotor_speed", "rotor_speed_rad_s", ROTATION, "WROT.RotSpd"),
    _turbine("pitch", "pitch_deg", ANGLE, "WROT.PtAng"),
    _turbine("lidar_direction", "lidar_direction_deg", ANGLE, "WLID.Dir"),
    _turbine("lidar_availability", "lidar_availability", SHARE, "WLID.Avl"),
    _turbine("heartbeat", PULSE, COUNT, "WTUR.Beat"),
    LOADS,
    Signal("meter", "power", "power_w", POWER, "WAPC.PlW", "full"),
    Signal("meter", "reactive_power", "reactive_power_var", REACTIVE, "WRPC.PlVAr", "full"),
    Signal("meter", "frequency", "frequency_hz", FREQUENCY, "WAPC.PlHz", "full"),
    Signal("meter", "voltage", "voltage_pu", VOLTAGE, "WRPC.PlV", "full"),
    Signal("meter", "heartbeat", PULSE, COUNT, "WAPC.Beat"),
    _switch("operator_limit", "operator_limit_w", "WAPC.PlWAtv"),
    Signal("orders", "operator_limit", "operator_limit_w", POWER_ORDER, "WAPC.SetPlW"),
    _switch("trader_limit", "trader_limit_w", "WAPC.TrdWAtv"),
    Signal("orders", "trader_limit", "trader_limit_w", POWER_ORDER, "WAPC.SetTrdW"),
    _switch("balance", "balance_w", "WAPC.PlBalAtv"),
    Signal("orders", "balance", "balance_w", POWER_ORDER, "WAPC.SetPlBal"),
    _switch("delta", "delta_w", "WAPC.PlDelAtv"),
    Signal("orders", "delta", "delta_w", POWER_ORDER, "WAPC.SetPlDel"),
    _switch("ramp_limit", "ramp_limit_w_s", "WAPC.PlGraAtv"),
    Signal("orders", "ramp_limit", "ramp_limit_w_s", RAMP, "WAPC.SetPlGra"),
    _switch("protection", "protection_step", "WAPC.ProtAtv"),
    Signal("orders", "protection_step", "protection_step", COUNT, "WAPC.SetProtStep"),
    _switch("fsm", None, "WAPC.FsmAtv"),
    Signal("orders", "reactive_mode", "reactive_mode", REACTIVE_MODE, "WRPC.SetPlMod"),
    Signal("orders", "reactive_power", "reactive_power_var", REACTIVE, "WRPC.SetPlVAr"),
    Signal("orders", "power_factor", "power_factor", POWER_FACTOR, "WRPC.SetPlPF"),
    Signal("orders", "voltage", "voltage_pu", VOLTAGE, "WRPC.SetPlV"),
    _setpoint("power", "power_w", POWER, "WTUR.DmdW", "limits"),
    _setpoint("reactive_power", "reactive_power_var", REACTIVE, "WTUR.DmdVAr", "full"),
    _setpoint("run", "run", SWITCH, "WTUR.DmdRun"),
    _setpoint("vane_offset", "vane_offsets_deg", ANGLE, "WNAC.DmdVaneOfs"),
    HEARTBEAT,
    PRICES,
    CLOCK,
    _report("status", TEXT, per_turbine=False),
    _report("alarm_count", COUNT, per_turbine=False),
    _report("alarm_text", TEXT, per_turbine=False),
    _report("turbine_alarm_count", COUNT, per_turbine=True),
    _report("mode", TEXT, per_turbine=True),
    _report("life_consumed", SHARE, per_turbine=True, part="channel"),
    _report("threshold", PRICE, per_turbine=True, part="mode"),
)
