"""A store filled by the real controller on a steady plant, and the real server in front of it."""

import asyncio
import json
import socket
import threading
from base64 import b64encode
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from http.client import HTTPConnection

import numpy as np
import uvicorn

from adapters.store.store import Changes, Store
from adapters.web import users
from adapters.web.app import build_app
from adapters.web.roles import Role
from adapters.web.watch import Watch
from controller.arrivals import Arrivals
from controller.signals import LoadBlock, MarketSeries, MeterSignals, Snapshot, TurbineSignals
from controller.supervisor import Supervisor
from tests.daemon.rig import wait_for
from tests.support import make_site
from windsteward.daemon.readings import readings_due
from windsteward.daemon.status import Counters, status_document
from windsteward.offline import OfflineRun

# 22:00 in Copenhagen, on the eve of the day that has 23 hours.
START_S = datetime(2026, 3, 28, 21, tzinfo=UTC).timestamp()
PASSWORD = "correct horse battery"
PRICE = 50.0


def site_in(directory, web=None, **changes):
    web = {"users_file": directory / "users.json"} | (web or {})
    usual = {"storage": {"directory": directory}, "control": {"cycle_s": 60, "stale_after_s": 90}}
    return make_site(**{"web": web} | usual | changes)


def write_logins(site):
    """With a cheap cost, which the file states for each hash."""
    cheap = users._hash(PASSWORD, 16, 8, 1, "00" * 16)
    entries = {role.value: {"role": role, "password_hash": cheap} for role in Role}
    site.web.users_file.write_text(json.dumps(entries))


class SteadyFarm:
    """Each turbine gives 10 MW whatever it is told. The price is 50 but for `prices`, by hour."""

    def __init__(self, site, prices=()):
        self.site, self.time_s = site, START_S
        self.supervisor = Supervisor(site, {})
        self.counters = Counters()
        self.silent, self.connected, self.signals = [], True, dict
        self._run = OfflineRun(self.supervisor)
        self._last_command = 0
        starts_s = START_S + 3600.0 * np.arange(-22, 25)
        price = np.full(len(starts_s), PRICE)
        for hour, value in dict(prices).items():
            price[22 + hour] = value
        self._market = MarketSeries(starts_s, starts_s + 3600, price, np.full(len(price), 14.0))

    def _snapshot(self):
        count = len(self.site.turbines)
        values = {"state": 3, "power_w": 1e7, "available_power_w": 1.1e7, "wind_speed_m_s": 14}
        values |= {"reactive_power_var": 0, "nacelle_direction_deg": 0, "vane_deg": 0, "age_s": 0}
        values |= self.signals()
        signals = replace(
            TurbineSignals.missing(count),
            **{k: np.full(count, float(v)) for k, v in values.items()},
        )
        signals.age_s[self.silent] = 500.0
        # Ranges of 10 MNm, one cycle a second, on the first turbine alone.
        first = round((self.time_s - START_S) * 20) - 1200
        wave = 5e6 * np.cos(np.pi * np.arange(first, first + 1200) / 10)
        loads = (LoadBlock(0, first, self.time_s - 60, np.array([wave, wave])),)
        market, self._market = self._market, None
        snapshot = Snapshot(self.time_s, signals, MeterSignals(0, 1e7 * count, 0, 50.01, 1.02))
        link = replace(snapshot.link, connected=self.connected)
        return replace(snapshot, loads=loads if first >= 0 else (), market=market, link=link)

    def run(self, cycles, step_s=60):
        changes = Changes()
        with Store(self.site.storage.store_path, create=True) as store:
            commands = tuple(store.waiting_commands(self._last_command))
            self._last_command = commands[-1].id if commands else self._last_command
            for _ in range(cycles):
                last_s, plans = self.supervisor.time_s, self.supervisor.planner.plan
                self.time_s += 0 if last_s is None else step_s
                snapshot = self._snapshot()
                decision = self._run.step(snapshot, Arrivals(commands=commands))
                commands, self.counters.cycles = (), self.counters.cycles + 1
                changes.events += decision.events
                changes.outcomes += decision.outcomes
                changes.readings += readings_due(self.supervisor, last_s, decision)
                if (plan := self.supervisor.planner.plan) is not plans:
                    changes.plans.append((plan.made_at_s, plan.summary()))
            changes.state = self.supervisor.save()
            changes.status = status_document(self.supervisor, snapshot, decision, self.counters)
            store.commit(changes)
        return self

    def answer(self):
        """One cycle, as soon as a command is waiting."""
        with Store(self.site.storage.store_path) as store:
            wait_for(lambda: store.waiting_commands(self._last_command), "a command")
        self.run(1)

    def command(self, kind, who="a test", **arguments):
        with Store(self.site.storage.store_path) as store:
            store.post_command(kind, who, arguments)
        return self.run(1)


@dataclass
class Reply:
    status: int
    headers: dict
    body: bytes

    @property
    def json(self):
        return json.loads(self.body)

    @property
    def cookie(self):
        return {"Cookie": self.headers["set-cookie"].partition(";")[0]}


def basic(name, password=PASSWORD):
    return {"Authorization": "Basic " + b64encode(f"{name}:{password}".encode()).decode()}


class Client:
    def __init__(self, port, connect=HTTPConnection):
        self.port, self._connect = port, connect

    def request(self, method, path, body=None, headers=None):
        is_json = isinstance(body, dict)
        headers = ({"Content-Type": "application/json"} if is_json else {}) | (headers or {})
        connection = self._connect("127.0.0.1", self.port, timeout=120)
        try:
            connection.request(method, path, json.dumps(body) if is_json else body, headers)
            response = connection.getresponse()
            named = {name.lower(): value for name, value in response.getheaders()}
            return Reply(response.status, named, response.read())
        finally:
            connection.close()

    def get(self, path, headers=None):
        return self.request("GET", path, headers=headers)

    def document(self, name):
        reply = self.get(f"/api/v1/{name}")
        assert reply.status == 200, reply.body
        return reply.json

    def log_in(self, name, password=PASSWORD, headers=None):
        return self.request(
            "POST", "/api/v1/session", {"name": name, "password": password}, headers
        )

    def act(self, action, headers=None):
        return self.request("POST", "/api/v1/actions", action, headers)

    def answers(self, path="/healthz"):
        try:
            return self.get(path)
        except ConnectionError:
            return None


@contextmanager
def served(site, watch=None):
    """On loopback, whatever the site says."""
    app = build_app(site, watch or Watch(site))
    server = uvicorn.Server(
        uvicorn.Config(app, lifespan="off", proxy_headers=False, log_config=None)
    )
    with socket.create_server(("127.0.0.1", 0)) as listener:
        thread = threading.Thread(target=asyncio.run, args=[server.serve([listener])])
        thread.start()
        try:
            yield Client(listener.getsockname()[1])
        finally:
            server.should_exit = True
            thread.join()


class Clock:
    def __init__(self):
        self.now_s = 1000.0

    def __call__(self):
        return self.now_s
