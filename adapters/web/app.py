"""Puts the page, the API, the health check and the metrics together behind the guard."""

import sqlite3
from importlib.metadata import version
from pathlib import Path

import structlog
from fastapi import APIRouter, Depends, FastAPI, HTTPException, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from starlette.types import ASGIApp

from adapters.web.acting import action_router, session_router
from adapters.web.documents.status import Health, health_document
from adapters.web.guard import Guard
from adapters.web.logins import Logins
from adapters.web.metrics import metrics_text
from adapters.web.reading import Reading
from adapters.web.watch import Watch
from config.errors import InputError
from config.site import Site

_log = structlog.get_logger()
_API = "/api/v1"
_STATIC = Path(__file__).parent / "static"
_MEDIA_TYPES = {".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
_DESCRIPTION = """Names carry their units. Times that end in `_s` are seconds since 1970 in UTC, \
by the plant's clock. Money is in the site's currency. What is not known is null, never zero. \
A refusal is `{"detail": "why"}`."""


def build_app(site: Site, watch: Watch) -> ASGIApp:
    logins, reading = Logins(site.web), Reading(site, watch)
    # FastAPI's own documentation pages load their scripts from the internet.
    app = FastAPI(
        title="Windsteward",
        version=version("windsteward"),
        description=_DESCRIPTION,
        openapi_url=None,
        redirect_slashes=False,
        generate_unique_id_function=lambda route: route.name,
        responses={"4XX": {"description": 'Refused, with `{"detail": "why"}`.'}},
        exception_handlers={
            RequestValidationError: _malformed,
            InputError: _unreadable,
            sqlite3.Error: _unreadable,
        },
    )
    viewer = [Depends(logins.viewer)]
    app.include_router(reading.router(), prefix=_API, dependencies=viewer)
    app.include_router(action_router(site, logins, watch, reading.forget), prefix=_API)
    app.include_router(session_router(site, logins), prefix=_API)
    app.include_router(_monitoring(site, watch), dependencies=viewer)
    app.include_router(_page(logins), include_in_schema=False)

    @app.get("/openapi.json", dependencies=viewer, include_in_schema=False)
    def openapi() -> Response:
        schema = app.openapi()
        schema["components"]["securitySchemes"] = {"basic": {"type": "http", "scheme": "basic"}}
        return JSONResponse(schema | {"security": [{"basic": []}]})

    return Guard(app, site.web)


def _monitoring(site: Site, watch: Watch) -> APIRouter:
    router = APIRouter(tags=["Monitor"])

    @router.head("/healthz", include_in_schema=False)
    @router.get("/healthz", responses={503: {"model": Health, "description": "Unhealthy."}})
    def healthz(response: Response) -> Health:
        """Unhealthy when the control cycle has stalled, or the plant's data is stale."""
        health = health_document(watch.look())
        response.status_code = 200 if health.healthy else 503
        return health

    @router.get("/metrics", response_class=Response)
    def metrics() -> Response:
        """For Prometheus."""
        text = metrics_text(site, watch.look())
        return Response(text, media_type="text/plain; version=0.0.4; charset=utf-8")

    return router


def _page(logins: Logins) -> APIRouter:
    """These files are the same for every site, and hold the login form."""
    router = APIRouter()
    index = (_STATIC / "index.html").read_bytes()
    files = {
        path.relative_to(_STATIC).as_posix(): (path.read_bytes(), _MEDIA_TYPES[path.suffix])
        for path in _STATIC.rglob("*")
        if path.suffix in _MEDIA_TYPES
    }

    @router.api_route("/", methods=["GET", "HEAD"])
    async def page(request: Request) -> Response:
        try:
            await logins.viewer(request)
        except HTTPException as refusal:
            return Response(index, refusal.status_code, media_type="text/html")
        return Response(index, media_type="text/html")

    @router.get("/static/{name:path}")
    async def static(name: str) -> Response:
        if name not in files:
            raise HTTPException(404)
        return Response(files[name][0], media_type=files[name][1])

    return router


async def _malformed(request: Request, error: RequestValidationError) -> Response:
    """FastAPI's own answer repeats the input, which may be a password."""
    causes = (f"{'.'.join(map(str, it['loc']))}: {it['msg']}" for it in error.errors()[:3])
    return JSONResponse({"detail": "; ".join(causes).encode(errors="replace").decode()}, 422)


async def _unreadable(request: Request, error: Exception) -> Response:
    _log.error("request failed", path=request.url.path, why=str(error))
    return JSONResponse({"detail": "The store or the users file cannot be used; see the log."}, 503)
