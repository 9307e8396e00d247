"""A folder into which people or scripts drop price files."""

from dataclasses import dataclass, replace
from pathlib import Path

from adapters.files.market import read_market
from adapters.files.options import ReadOptions
from config.errors import InputError
from controller.signals import MarketSeries

_STILL_BEING_WRITTEN = (".part", ".partial", ".tmp", ".crdownload", ".filepart", ".swp", "~")

_Version = tuple[int, int]  # when it was last changed, and its size


@dataclass(frozen=True, slots=True)
class Delivery:
    """A file that is new or has changed: its prices, or why it has none."""

    path: Path
    series: MarketSeries | None
    problem: str | None = None
    notes: tuple[str, ...] = ()


class PriceFolder:
    """Call `poll` from one thread, some seconds apart. It blocks while it reads.

    A file is read once it has stayed the same from one poll to the next, so one that is being
    copied is left alone. Each version of a file is delivered once, good or bad.
    """

    def __init__(self, folder: Path, options: ReadOptions) -> None:
        self._folder = folder
        self._options = options
        self._seen: dict[Path, _Version] = {}
        self._delivered: dict[Path, _Version] = {}
        self._folder_problem: str | None = None

    def poll(self) -> list[Delivery]:
        """Oldest file first, so that a correction comes after what it corrects."""
        try:
            now = self._versions()
        except OSError as error:
            problem = f"{self._folder}: {error.strerror}; check the folder and its permissions"
            is_news, self._folder_problem = problem != self._folder_problem, problem
            return [Delivery(self._folder, None, problem)] if is_news else []
        self._folder_problem = None
        ready = [
            path
            for path, version in now.items()
            if self._seen.get(path) == version != self._delivered.get(path)
        ]
        self._seen = now
        self._delivered = {path: old for path, old in self._delivered.items() if path in now}
        deliveries = []
        for path in sorted(ready, key=lambda path: (now[path], path)):
            delivery = self._read(path)
            if _version(path) == now[path]:
                self._delivered[path] = now[path]
                deliveries.append(delivery)
        return deliveries

    def _versions(self) -> dict[Path, _Version]:
        return {
            path: version
            for path in self._folder.iterdir()
            if not path.name.startswith((".", "~$"))
            and not path.name.lower().endswith(_STILL_BEING_WRITTEN)
            and (version := _version(path))
        }

    def _read(self, path: Path) -> Delivery:
        notes: list[str] = []
        options = replace(self._options, listener=notes.append, attended=False)
        try:
            return Delivery(path, read_market(path, options), notes=tuple(notes))
        except InputError as error:
            return Delivery(path, None, str(error))
        except Exception as error:  # no file may end the watch
            return Delivery(path, None, f"{path}: could not be read ({error!r}); remove it")


def _version(path: Path) -> _Version | None:
    """None for what is gone, and for folders and pipes."""
    try:
        status = path.stat()
        # Unlike the time of modification, the time of change also moves with the permissions.
        return (status.st_ctime_ns, status.st_size) if path.is_file() else None
    except OSError:
        return None
