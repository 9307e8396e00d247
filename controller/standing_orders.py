"""What of the controller's state outlasts the restoring of a backup."""

from controller.state import State


def with_standing_orders(then: State, now: State) -> State:
    """Going back in time must not lift a grid operator's limit, a stop or a work order."""
    dispatcher = then["dispatcher"] | {"orders": now["dispatcher"]["orders"]}
    return then | {"dispatcher": dispatcher} | {it: now[it] for it in ("overrides", "rotation")}
