"""The routes that only look."""

import math
from collections.abc import Callable
from typing import Annotated

from fastapi import APIRouter, HTTPException, Query, Request, Response

from adapters.store.store import Store
from adapters.web.cache import Cache
from adapters.web.documents import Document
from adapters.web.documents.earnings import Earnings, SpanOrAll, earnings_document
from adapters.web.documents.events import Events, events_document
from adapters.web.documents.lidar import LidarDocument
from adapters.web.documents.plan import PlanDocument, plan_document
from adapters.web.documents.schedule import Schedule, read_schedule
from adapters.web.documents.site import SiteDocument, site_document
from adapters.web.documents.status import StatusDocument, Trend, status_document, trend_document
from adapters.web.documents.turbine import TurbineDocument, turbine_document
from adapters.web.watch import Look, Status, Watch
from config.site import Site
from controller.journal import Severity


class Reading:
    def __init__(self, site: Site, watch: Watch) -> None:
        self._site, self._watch = site, watch
        self._turbines = {turbine.name: turbine for turbine in site.turbines}
        self._live, self._slow = Cache(0.3), Cache(3.0)

    def router(self) -> APIRouter:
        router = APIRouter(tags=["Look"])
        for route, model in (
            (self.site, SiteDocument),
            (self.status, StatusDocument),
            (self.trend, Trend),
            (self.plan, PlanDocument),
            (self.earnings, Earnings),
            (self.turbine, TurbineDocument),
            (self.lidar, LidarDocument),
            (self.events, Events),
        ):
            router.get(f"/{route.__name__}", response_model=model)(route)
        return router

    def forget(self) -> None:
        """After an action, so that its effect shows at once."""
        self._watch.look(afresh=True)
        self._live.clear()
        self._slow.clear()

    def site(self, request: Request) -> Response:
        """The farm's layout and settings."""
        return self._slow.respond(request, "site", lambda: site_document(self._site))

    def status(self, request: Request) -> Response:
        """The last cycle that was stored. See `health` for whether that is recent."""
        return self._live.respond(request, "now", lambda: status_document(self._site, self._look()))

    def trend(self, request: Request) -> Response:
        """The last quarter of an hour at the connection point."""
        return self._live.respond(request, "trend", lambda: trend_document(self._watch))

    def plan(self, request: Request) -> Response:
        """The plan, with today's and tomorrow's prices and modes."""
        return self._from_store(request, "plan", lambda store: plan_document(self._schedule(store)))

    def earnings(self, request: Request, period: SpanOrAll = "day") -> Response:
        """Energy, money and curtailment in the present day, month or year, or since take-over."""
        return self._from_store(
            request,
            ("earnings", period),
            lambda store: earnings_document(self._site, store, self._status(), period),
        )

    def turbine(self, request: Request, name: str) -> Response:
        """A turbine's life, load spectra, thresholds and modes."""
        if (turbine := self._turbines.get(name)) is None:
            raise HTTPException(404, f"There is no turbine '{name}'.")
        return self._from_store(
            request,
            ("turbine", name),
            lambda store: turbine_document(self._site, store, self._schedule(store), turbine),
        )

    def lidar(self, request: Request) -> Response:
        """The LIDARs, their work orders and corrections, and each turbine's yaw error."""
        return self._live.respond(
            request, "lidar", lambda: LidarDocument.model_validate(self._status()["lidar"])
        )

    def events(
        self,
        severity: Annotated[list[Severity] | None, Query(max_length=4)] = None,
        turbine: str | None = None,
        start_s: float | None = None,
        end_s: float | None = None,
        most: Annotated[int, Query(ge=1, le=1000)] = 100,
    ) -> Events:
        """The latest events from `start_s` up to, but not at, `end_s`."""
        from_s = -math.inf if start_s is None else start_s
        until_s = math.inf if end_s is None else end_s
        with Store(self._site.storage.store_path) as store:
            found = store.events(from_s, until_s, most, severities=severity or (), turbine=turbine)
        return events_document(found)

    def _look(self) -> Look:
        look = self._watch.look()
        if look.status is None:
            raise HTTPException(503, look.problems[0])
        return look

    def _status(self) -> Status:
        return self._look().status or {}

    def _schedule(self, store: Store) -> Schedule:
        return self._slow.get("schedule", lambda: read_schedule(self._site, store, self._status()))

    def _from_store(
        self, request: Request, key: str | tuple[str, str], make: Callable[[Store], Document]
    ) -> Response:
        def read() -> Document:
            with Store(self._site.storage.store_path) as store:
                return make(store)

        return self._slow.respond(request, key, read)
