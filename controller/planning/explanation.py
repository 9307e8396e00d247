"""A choice of mode in plain words."""

from dataclasses import dataclass
from math import isnan

import numpy as np

from controller.fleet import STOP_MODE, Fleet
from controller.planning.economics import Economics
from controller.planning.life_price import thresholds
from controller.planning.orders import Orders
from controller.planning.steering import Decision, Hold, Offer
from controller.signals import Bools, Floats
from controller.units import iso_utc


@dataclass(frozen=True, slots=True)
class Grounds:
    """What the last choice stood on. Words are made from it only when someone asks."""

    time_s: float
    wind_speed_m_s: Floats
    orders: Orders
    offer: Offer
    decision: Decision
    uprating_bars: dict[str, Bools]  # by cause, the turbines that may not be up-rated


def explain_choice(fleet: Fleet, economics: Economics, grounds: Grounds, turbine: int) -> str:
    decision, names = grounds.decision, fleet.mode_names
    mode, wanted = names[decision.mode[turbine]], names[grounds.offer.wanted[turbine]]
    if len(spent := np.flatnonzero(grounds.orders.unmeetable[turbine])):
        channels = " and ".join(fleet.channel_names[channel] for channel in spent)
        return f"mode {mode}, because the budget of {channels} cannot be met"
    market = _market_clause(economics, grounds, turbine)
    hold = int(decision.hold[turbine])
    if mode == wanted:
        text = f"mode {mode}: {market}{_range_clause(economics, grounds, turbine)}"
    elif hold == Hold.DWELL:
        until = iso_utc(decision.free_at_s[turbine])[11:16]
        text = f"mode {mode} until its dwell time ends at {until} UTC; {market} favours {wanted}"
    elif hold == Hold.INTERVAL:
        text = f"mode {mode}, as decided for this market interval; {market} leans to {wanted}"
    else:
        text = f"mode {mode}: {market} favours {wanted}, but too little to repay a stop and a start"
    if channel := grounds.orders.binding_channel.get(fleet.names[turbine]):
        text += f"; {channel} is the scarcest life"
    bars = [cause for cause, barred in grounds.uprating_bars.items() if barred[turbine]]
    could_uprate = fleet.highest_power_w[turbine] > fleet.rated_power_w[turbine]
    if bars and could_uprate and decision.mode[turbine] != STOP_MODE:
        text += f"; no up-rating, as {bars[0]}"
    return text


def _market_clause(economics: Economics, grounds: Grounds, turbine: int) -> str:
    quote, wind = grounds.offer.quote, f"{grounds.wind_speed_m_s[turbine]:.1f} m/s"
    if isnan(quote.price_per_mwh):
        return f"the wind of {wind}"
    kind = "price" if quote.is_known else "expected price"
    if economics.pays("fixed", grounds.time_s):
        kind = "fixed price"
    return f"the {kind} of {quote.price_per_mwh:.2f} {economics.market.currency}/MWh at {wind}"


def _range_clause(economics: Economics, grounds: Grounds, turbine: int) -> str:
    """The thresholds on either side of the price."""
    offer, now = grounds.offer, grounds.offer.quote.price_per_mwh
    if offer.quote.is_placeholder:
        return " favours it, as far as can be told without a price history"
    modes = np.flatnonzero(offer.allowed[turbine])
    margin = thresholds(
        offer.power_mw[turbine, modes][None], offer.life_cost_per_h[turbine, modes][None]
    )[0]
    price = economics.price_for_margin(margin, grounds.time_s)
    low, high = price[price <= now].max(initial=-np.inf), price[price > now].min(initial=np.inf)
    if np.isfinite(low) and np.isfinite(high):
        return f" lies between the thresholds of {low:.2f} and {high:.2f}"
    if np.isfinite(low):
        return f" is above the threshold of {low:.2f}"
    return f" is below the threshold of {high:.2f}" if np.isfinite(high) else " changes nothing"
