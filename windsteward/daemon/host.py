"""Watches the machine that the daemon runs on: its price folder, disk and certificates."""

import asyncio
import shutil
from collections.abc import Callable, Mapping
from pathlib import Path

import structlog

from adapters.files.prices.folder import Delivery, PriceFolder
from adapters.opcua.certificates import WARN_DAYS
from config.site import Site
from controller.signals import MarketSeries
from windsteward.site_inputs import price_options

_log = structlog.get_logger()
_LOOK_EVERY_S = 2.0
_LEAST_FREE_BYTES = 200e6


class HostWatch:
    def __init__(
        self, site: Site, certificate_days_left: Callable[[], Mapping[str, float]]
    ) -> None:
        self._site, self._certificate_days_left = site, certificate_days_left
        folder = site.market.watch_directory
        self._folder = PriceFolder(folder, price_options(site)) if folder else None
        self._prices: list[MarketSeries] = []
        self._bad_files: dict[Path, str] = {}
        self.alarms: dict[str, str | None] = {}

    def take_prices(self) -> tuple[MarketSeries, ...]:
        prices, self._prices = tuple(self._prices), []
        return prices

    async def run(self) -> None:
        while True:
            self._prices += await asyncio.to_thread(self._read_price_files)
            self.alarms = {
                "price_file": next(iter(self._bad_files.values()), None),
                "disk_low": await asyncio.to_thread(self._disk_problem),
                "certificate_expiring": self._certificate_problem(),
            }
            await asyncio.sleep(_LOOK_EVERY_S)

    def _read_price_files(self) -> list[MarketSeries]:
        deliveries = self._folder.poll() if self._folder else []
        # A bad file's alarm ends when the file goes, and the folder's when the folder is back.
        folder = self._site.market.watch_directory
        self._bad_files = {
            path: problem
            for path, problem in self._bad_files.items()
            if _exists(path) != (path == folder)
        }
        for delivery in deliveries:
            self._note(delivery)
        return [delivery.series for delivery in deliveries if delivery.series]

    def _note(self, delivery: Delivery) -> None:
        self._bad_files.pop(delivery.path, None)
        if delivery.problem:
            self._bad_files[delivery.path] = delivery.problem
            _log.warning("price file refused", why=delivery.problem)
        else:
            _log.info("price file read", file=str(delivery.path), notes=delivery.notes)

    def _disk_problem(self) -> str | None:
        directory = self._site.storage.directory
        try:
            free_bytes = shutil.disk_usage(directory).free
        except OSError as error:
            return f"{directory} cannot be reached: {error.strerror}."
        if free_bytes < _LEAST_FREE_BYTES:
            return f"Under {_LEAST_FREE_BYTES / 1e6:.0f} MB is free for the store in {directory}."
        return None

    def _certificate_problem(self) -> str | None:
        days_left = self._certificate_days_left()
        name = min(days_left, key=days_left.__getitem__, default=None)
        if name is None or days_left[name] >= WARN_DAYS:
            return None
        return f"{name} expires in {max(days_left[name], 0):.0f} days; renew it."


def _exists(path: Path) -> bool:
    try:
        return path.exists()
    except OSError:
        return False
