"""The routes that log in and out, and that leave commands for the daemon."""

import asyncio
import time
from collections.abc import Callable
from typing import Annotated

import structlog
from fastapi import APIRouter, Depends, HTTPException, Path, Request, Response
from pydantic import Field

from adapters.store.store import Store
from adapters.web.documents import Document
from adapters.web.documents.actions import Action, Answer
from adapters.web.logins import Login, Logins
from adapters.web.roles import Role
from adapters.web.users import LONGEST_NAME, LONGEST_PASSWORD
from adapters.web.watch import Watch
from config.site import Site

_log = structlog.get_logger()
_ANSWER_PATIENCE_S = 8.0


class Credentials(Document):
    name: str = Field(max_length=LONGEST_NAME)
    password: str = Field(max_length=LONGEST_PASSWORD)


class Session(Document):
    name: str | None = None
    role: Role | None = None
    may_view: bool


def session_router(site: Site, logins: Logins) -> APIRouter:
    router = APIRouter(tags=["Log in"])

    def describe(login: Login | None) -> Session:
        if login is None:
            return Session(may_view=site.web.is_open_to_view)
        return Session(name=login.name, role=login.user.role, may_view=True)

    @router.get("/session")
    async def session(request: Request) -> Session:
        """Who is asking."""
        return describe(await logins.asking(request))

    @router.post("/session")
    async def log_in(request: Request, response: Response, given: Credentials) -> Session:
        """Sets a cookie, for browsers. Scripts can send HTTP Basic with each request instead."""
        return describe(await logins.log_in(request, response, given.name.strip(), given.password))

    @router.delete("/session")
    async def log_out(request: Request, response: Response) -> Session:
        """Ends the cookie's session."""
        logins.log_out(request, response)
        return describe(None)

    return router


def action_router(
    site: Site, logins: Logins, watch: Watch, on_answer: Callable[[], None]
) -> APIRouter:
    router = APIRouter(tags=["Act"])

    def post(action: Action, login: Login) -> int:
        # A command that waited in the store would be carried out who knows when.
        if (look := watch.look()).stalled:
            raise HTTPException(503, f"Nothing was sent. {look.problems[0]}")
        arguments = action.model_dump(exclude={"kind"}, exclude_none=True)
        with Store(site.storage.store_path) as store:
            command_id = store.post_command(action.kind, f"{login.name} (web)", arguments)
        _log.info("action sent", id=command_id, kind=action.kind, who=login.name)
        return command_id

    def answer_to(command_id: int) -> Answer:
        with Store(site.storage.store_path) as store:
            outcome = store.outcome(command_id)
        if outcome is None:
            return Answer(id=command_id, accepted=None, message="The daemon has not answered.")
        on_answer()
        return Answer(id=command_id, accepted=outcome.accepted, message=outcome.message)

    @router.post(
        "/actions",
        responses={
            202: {"model": Answer, "description": "Sent, and not answered yet; ask again by id."},
            403: {"description": "Not an operator."},
            409: {"model": Answer, "description": "Refused by the daemon, and audited."},
            503: {"description": "Not sent, because the daemon is not cycling."},
        },
    )
    async def act(
        action: Action, response: Response, login: Annotated[Login, Depends(logins.operator)]
    ) -> Answer:
        """Ask the daemon, and wait some seconds for its answer. Each action is audited."""
        command_id = await asyncio.to_thread(post, action, login)
        deadline_s = time.monotonic() + _ANSWER_PATIENCE_S
        while True:
            await asyncio.sleep(0.15)
            answer = await asyncio.to_thread(answer_to, command_id)
            if answer.accepted is not None or time.monotonic() > deadline_s:
                response.status_code = {True: 200, False: 409, None: 202}[answer.accepted]
                return answer

    @router.get("/actions/{action_id}", dependencies=[Depends(logins.operator)])
    def answer(action_id: Annotated[int, Path(ge=1, lt=2**63)]) -> Answer:
        """The answer to an earlier action."""
        return answer_to(action_id)

    return router
