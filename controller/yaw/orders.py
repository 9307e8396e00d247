"""Work orders: what people are asked to do with a LIDAR, and what they answered."""

from dataclasses import dataclass
from typing import Literal

from config.errors import InputError
from config.lidar import Lidar
from controller.commands import Command
from controller.journal import Journal
from controller.state import State
from controller.units import SECONDS_PER_DAY, iso_utc
from controller.yaw.work_days import WORK_DAY_S, WorkDays

Job = Literal["fit", "remove", "service"]
OrderStatus = Literal["open", "started", "done", "refused", "cancelled"]

_CLOSED_KEPT = 100
_SERVICE_DAYS = 28


@dataclass
class Order:
    id: int
    job: Job
    lidar: str
    turbine: str | None
    reason: str
    issued_s: float
    planned_s: float  # the start of the working day
    due_s: float
    day_is_firm: bool = False
    status: OrderStatus = "open"
    changed_s: float | None = None
    who: str | None = None
    answer: str | None = None
    revision: int = 0

    @property
    def is_open(self) -> bool:
        return self.status in ("open", "started")

    @property
    def title(self) -> str:
        if self.job == "service":
            return f"Service {self.lidar}"
        if self.job == "fit":
            return f"Fit {self.lidar} on {self.turbine}"
        return f"Remove {self.lidar} from {self.turbine}"

    def is_late(self, time_s: float) -> bool:
        return self.status == "open" and time_s > self.due_s


class OrderBook:
    """A LIDAR's open orders are carried out in the order in which they were issued."""

    def __init__(self, settings: Lidar, days: WorkDays, journal: Journal) -> None:
        self._settings, self._days, self._journal = settings, days, journal
        self.orders: list[Order] = []
        self._last_id = 0

    def open(self, lidar: str | None = None) -> list[Order]:
        return [it for it in self.orders if it.is_open and lidar in (None, it.lidar)]

    def named_in(self, command: Command) -> Order:
        number = command.number("order")
        order = next((order for order in self.orders if order.id == number), None)
        if order is None:
            numbers = ", ".join(str(order.id) for order in self.open()) or "none"
            raise InputError(f"there is no order {number:g}; the open orders are: {numbers}")
        if not order.is_open:
            why = f" ({order.answer})" if order.answer else ""
            raise InputError(f"order {order.id}, '{order.title}', is already {order.status}{why}")
        return order

    def require_next(self, order: Order) -> None:
        if (first := self.open(order.lidar)[0]) is not order:
            raise InputError(f"order {first.id}, '{first.title}', comes first; confirm that one")

    def issue(self, job: Job, lidar: str, turbine: str | None, reason: str, time_s: float) -> Order:
        self._last_id += 1
        first = self._days.first_day(time_s)
        last = first + (_SERVICE_DAYS if job == "service" else self._settings.order_days) - 1
        last_s = self._days.start_s(last)
        order = Order(
            self._last_id, job, lidar, turbine, reason, time_s, last_s, last_s + WORK_DAY_S
        )
        self.orders.append(order)
        self._choose_day(order, time_s)
        message = f"Order {order.id}: {order.title}, by {iso_utc(order.due_s)}. {reason}"
        self._journal.note("lidar_order", message, turbine, order=order.id)
        return order

    def choose_days(self, time_s: float) -> None:
        for order in self.open():
            if order.status == "open" and not order.day_is_firm and self._choose_day(order, time_s):
                order.revision += 1
                message = (
                    f"Order {order.id}, {order.title}, is best done {iso_utc(order.planned_s)}."
                )
                self._journal.note("lidar_order_planned", message, order.turbine, order=order.id)

    def _choose_day(self, order: Order, time_s: float) -> bool:
        """Until a good day is in sight an order stands on its last day. Then it stays put."""
        earlier = [it for it in self.open(order.lidar) if it.id < order.id]
        first = max(
            [self._days.first_day(time_s), *(self._days.day_of(it.planned_s) for it in earlier)]
        )
        day = self._days.good_day(first, self._days.day_of(order.due_s))
        if day is None or order.job == "service":
            return False
        order.planned_s, order.day_is_firm = self._days.start_s(day), True
        return True

    def postpone(self, order: Order, days: int, who: str, time_s: float) -> None:
        """Move it, and those that must follow it, but never ahead of one that it must follow."""
        earlier_s = [it.planned_s for it in self.open(order.lidar) if it.id < order.id]
        day = self._days.day_of(max([time_s + days * SECONDS_PER_DAY, *earlier_s]))
        self.set_status(order, "open", time_s, who)
        for moved in self.open(order.lidar):
            if moved is order or (moved.id > order.id and moved.planned_s < order.planned_s):
                moved.planned_s, moved.day_is_firm = self._days.start_s(day), True
                moved.due_s = max(moved.due_s, moved.planned_s + WORK_DAY_S)
                moved.revision += 1

    def set_status(
        self,
        order: Order,
        status: OrderStatus,
        time_s: float,
        who: str | None = None,
        answer: str | None = None,
    ) -> None:
        order.status, order.changed_s, order.who, order.answer = status, time_s, who, answer
        order.revision += 1
        dropped = {it.id for it in [it for it in self.orders if not it.is_open][:-_CLOSED_KEPT]}
        self.orders = [it for it in self.orders if it.id not in dropped]

    def cancel(self, orders: list[Order], why: str, time_s: float) -> None:
        """Work that has begun is never cancelled: only its crew can say that it has left."""
        for order in orders:
            if order.status == "open":
                self.set_status(order, "cancelled", time_s, answer=why)
                message = f"Order {order.id}, {order.title}, is cancelled: {why}."
                self._journal.note("lidar_order_cancelled", message, order.turbine, order=order.id)

    def save(self) -> State:
        return {"last_id": self._last_id, "orders": [dict(vars(it)) for it in self.orders]}

    def restore(self, state: State) -> None:
        self._last_id = state["last_id"]
        self.orders = [Order(**saved) for saved in state["orders"]]
