"""A simulated site in a folder, with the real programs running on it as processes."""

import json
import os
import signal
import subprocess
import threading
import time
from contextlib import contextmanager
from datetime import date

from adapters.site_file import load_site
from adapters.store.store import Store
from tests.support import PROGRAM, free_port
from windsteward.example_site import write_example_site

PATIENCE_S = 180


def wait_for(condition, what):
    give_up_s = time.monotonic() + PATIENCE_S
    while not (result := condition()):
        assert time.monotonic() < give_up_s, f"gave up waiting for {what}"
        time.sleep(0.05)
    return result


def copy_log(process):
    with process.stdout, process.log.open("wb", buffering=0) as file:
        for line in process.stdout:
            file.write(line)


class LiveSite:
    def __init__(self, directory, settings=None, scenario=None):
        usual = {
            "control.cycle_s": "5",
            "simulation.speed": "30",
            "simulation.start": "2026-03-10T09:00:00Z",
            "simulation.wind_speed_m_s": "14",
        }
        if scenario:
            usual["simulation.scenario_file"] = '"scenario.toml"'
            (directory / "scenario.toml").write_text(scenario)
        self.directory, self.processes = directory, []
        today = date(2026, 3, 10)
        self.path = write_example_site(directory, today, free_port(), usual | (settings or {}))
        self.edit("[web]\n", "[web]\nenabled = false\n")
        self.edit("[storage]\n", "[storage]\ncommit_every_s = 0.3\n")
        self.store_path = load_site(self.path).storage.store_path

    def edit(self, old, new):
        text = self.path.read_text()
        assert old in text
        self.path.write_text(text.replace(old, new, 1))

    def start(self, command, *options, env=None):
        # The log goes through a pipe, as to the journal, so that it outlives a full disk.
        process = subprocess.Popen(
            [*PROGRAM, command, str(self.path), *map(str, options)],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            env=os.environ | (env or {}),
        )
        process.log = self.directory / f"{command}-{len(self.processes)}.log"
        process.log.touch()
        process.copying = threading.Thread(target=copy_log, args=[process], daemon=True)
        process.copying.start()
        self.processes.append(process)
        return process

    def simulate(self, *options):
        process = self.start("simulate", *options)
        self.logged(process, "serving")
        return process

    def logged(self, process, event):
        def has_it():
            assert process.poll() is None, process.log.read_text()
            return f'"{event}"' in process.log.read_text()

        wait_for(has_it, f"'{event}' in the log")

    def stop(self, process):
        """Returns its log, which must be all JSON."""
        process.send_signal(signal.SIGTERM)
        assert process.wait(PATIENCE_S) == 0, process.log.read_text()
        process.copying.join(PATIENCE_S)
        return [json.loads(line) for line in process.log.read_text().splitlines()]

    def read(self, query, *arguments):
        with Store(self.store_path) as store:
            return getattr(store, query)(*arguments)

    def until(self, condition, what="the daemon's status"):
        """The first status, stored from now on, that meets the condition."""
        since_s = time.time()

        def look():
            daemon = [process for process in self.processes if "run" in process.args][-1]
            assert daemon.poll() is None, daemon.log.read_text()
            status = self.store_path.exists() and self.read("status")
            return status and status["written_s"] > since_s and condition(status) and status

        return wait_for(look, what)

    def counting(self, samples=20_000):
        return self.until(lambda status: status["counters"]["load_samples"] > samples, "loads")


def alarms(status):
    return {alarm["kind"] for alarm in status["alarms"]}


@contextmanager
def live_site(directory, settings=None, scenario=None):
    site = LiveSite(directory, settings, scenario)
    try:
        yield site
    finally:
        for process in site.processes:
            process.kill()
            process.wait()
