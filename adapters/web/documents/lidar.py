"""The LIDAR fleet, and what is known of each turbine's yaw error."""

from typing import Literal

from adapters.web.documents import Document


class LidarUnit(Document):
    stage: str
    """in_store, move_ordered, fitted, measuring, correction_ready, applied, verified, removal or
    service."""
    turbine: str | None
    since_s: float | None
    failure: str | None
    service_due_s: float | None
    progress: float | None
    """Of its measurement, from 0 to 1."""
    hours: float | None
    """Of usable data."""
    error_deg: float | None
    within_deg: float | None
    """Half the width of the 95% interval."""


class WorkOrder(Document):
    id: int
    job: str
    lidar: str
    turbine: str | None
    title: str
    reason: str
    planned_s: float
    day_is_firm: bool
    due_s: float
    late: bool
    status: str
    """open, started, done, refused or cancelled."""
    changed_s: float | None
    who: str | None
    answer: str | None
    commands: list[str]
    """The kinds of action that it takes now."""


class Correction(Document):
    id: int
    turbine: str
    error_deg: float
    within_deg: float
    from_deg: float
    to_deg: float
    """The vane offset that it sets."""
    status: str
    changed_s: float
    who: str | None
    commands: list[str]


class Visit(Document):
    lidar: str
    turbine: str
    from_s: float
    until_s: float | None
    when: Literal["past", "present", "planned"]


class Yaw(Document):
    basis: Literal["lidar", "scada", "none"]
    """With none, the error is only what is typical of any turbine."""
    error_deg: float | None
    within_deg: float | None
    rank: int
    """1 is the worst."""
    scada_error_deg: float | None
    scada_within_deg: float | None
    offset_deg: float | None
    calibrated_s: float | None
    drift_deg_per_year: float | None
    visit_gain: float | None
    visit_cost: float | None
    lidar: str | None
    held: bool
    """People are at work on it."""


class LidarDocument(Document):
    policy: str
    note: str | None
    """Why no move is being ordered."""
    lidars: dict[str, LidarUnit]
    orders: list[WorkOrder]
    corrections: list[Correction]
    timeline: list[Visit]
    turbines: dict[str, Yaw]
