"""The limit on guessing passwords."""

from collections import deque

WINDOW_S = 60.0
_MOST_FOR_NAME_FROM_ADDRESS = 5
_MOST_FROM_ADDRESS = 20
_MOST_FOR_NAME = 30


class Throttle:
    """Counts the failures of the last minute. One address alone cannot lock a name out."""

    def __init__(self) -> None:
        self._attempts: deque[tuple[float, str, str]] = deque()

    def admit(self, address: str, name: str, now_s: float) -> bool:
        """An attempt counts as failed until it is forgiven, so that many at once gain nothing."""
        attempts = self._attempts
        while attempts and attempts[0][0] <= now_s - WINDOW_S:
            attempts.popleft()
        names = [tried for _, source, tried in attempts if source == address]
        admitted = (
            names.count(name) < _MOST_FOR_NAME_FROM_ADDRESS
            and len(names) < _MOST_FROM_ADDRESS
            and sum(tried == name for _, _, tried in attempts) < _MOST_FOR_NAME
        )
        if admitted:
            attempts.append((now_s, address, name))
        return admitted

    def forgive(self, address: str, name: str, admitted_s: float) -> None:
        if (admitted_s, address, name) in self._attempts:
            self._attempts.remove((admitted_s, address, name))
