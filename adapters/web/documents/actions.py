"""What an operator may ask for. The daemon judges each; only its form is checked here."""

from typing import Annotated, Literal

from pydantic import ConfigDict, Field, StringConstraints

from adapters.web.documents import Document
from config.turbines import Name

Number = Annotated[int, Field(ge=0, le=2**31)]
Note = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=200)]


class Request(Document):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, strict=True)


class OverrideAction(Request):
    """Hold a turbine in a mode. The grid's rules still come first."""

    kind: Literal["override"]
    turbine: Name
    mode: Name
    until_s: float
    """In plant time."""


class ReleaseAction(Request):
    """End a turbine's override."""

    kind: Literal["release"]
    turbine: Name


class FarmAction(Request):
    """Pause or resume the optimiser, plan now, or drop grid orders whose tags have failed."""

    kind: Literal["pause", "resume", "replan", "release_orders"]


class AcknowledgeAction(Request):
    """Mark an alarm as seen: on one turbine, or wherever it stands."""

    kind: Literal["acknowledge"]
    alarm: Name
    turbine: Name | None = None


class ReplaceComponentAction(Request):
    """Start a channel's ledger anew for a new part."""

    kind: Literal["replace_component"]
    turbine: Name
    channel: Name
    life_consumed: float = 0.0


class OrderAction(Request):
    """The crew has arrived, so the turbine is held; or the work is done."""

    kind: Literal["lidar_start", "lidar_confirm"]
    order: Number


class PostponeAction(Request):
    """Move a work order to a later day."""

    kind: Literal["lidar_postpone"]
    order: Number
    days: Number


class RefuseAction(Request):
    """Turn a work order down."""

    kind: Literal["lidar_refuse"]
    order: Number
    reason: Note


class CorrectionAction(Request):
    """Approve, reject or undo a correction of a vane."""

    kind: Literal["lidar_approve", "lidar_reject", "lidar_undo"]
    correction: Number


class MoveAction(Request):
    """Order a LIDAR to a turbine."""

    kind: Literal["lidar_move"]
    lidar: Name
    turbine: Name


class FailAction(Request):
    """Report a LIDAR as broken."""

    kind: Literal["lidar_fail"]
    lidar: Name
    reason: Note


Action = Annotated[
    OverrideAction
    | ReleaseAction
    | FarmAction
    | AcknowledgeAction
    | ReplaceComponentAction
    | OrderAction
    | PostponeAction
    | RefuseAction
    | CorrectionAction
    | MoveAction
    | FailAction,
    Field(discriminator="kind"),
]


class Answer(Document):
    id: int
    accepted: bool | None
    """Null while the daemon has not answered."""
    message: str
