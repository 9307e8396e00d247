"""Tells our heartbeat from another controller's.

A value that merely stands in the tag may be ours from before a restart, and 0 is a server that has
restarted. Only a change to a value that we did not write is a rival.
"""

import math
import random
import time
from collections import deque
from collections.abc import Collection

from adapters.opcua.session import good_value
from adapters.opcua.subscription import Changes
from config.site import Site
from config.tag_catalogue import HEARTBEAT
from config.tag_map import Tag

_REMEMBERED_BEATS = 1000
_LONGEST_USUAL_WATCH_S = 10.0


class RivalWatch:
    def __init__(self, site: Site) -> None:
        # On a plant's clock a cycle takes next to no time.
        usual_s = 0.5 if site.control.clock == "plant" else max(2.5 * site.control.cycle_s, 1.0)
        chosen_s = site.link.rival_watch_s
        self._watch_s = min(usual_s, _LONGEST_USUAL_WATCH_S) if chosen_s is None else chosen_s
        # Two controllers that have both stood back must not both return at the same moment.
        self._stand_back_s = max(self._watch_s, usual_s) * random.uniform(2, 4)
        self._timeout_s = site.link.timeout_s
        self._unechoed: deque[float] = deque(maxlen=_REMEMBERED_BEATS)
        self._last_seen = math.nan
        self._awaits_first_value = True
        self._has_watched = False
        self._watching_until = math.inf
        self._rival_until = -math.inf

    @property
    def sees_rival(self) -> bool:
        return time.monotonic() < self._rival_until

    @property
    def is_watching(self) -> bool:
        return time.monotonic() < self._watching_until

    def begin(self, watched: Collection[Tag], server_ahead_s: float) -> None:
        """A new subscription starts, and what happened before it is unknown."""
        self._awaits_first_value = True
        self._watching_until = time.monotonic() + self._timeout_s + self._watch_s

    def wrote(self, beat: float) -> None:
        self._unechoed.append(beat)

    def take(self, changes: Changes) -> None:
        for tag, reading in changes:
            if tag.signal is HEARTBEAT:
                self._saw(tag.from_plant(good_value(reading)))

    def _saw(self, beat: float) -> None:
        is_news = not (math.isnan(beat) or beat in (0, self._last_seen))
        if beat in self._unechoed:
            is_news = False
            while self._unechoed.popleft() != beat:
                pass
        if self._awaits_first_value:
            must_watch = is_news or not self._has_watched
            self._watching_until = time.monotonic() + must_watch * self._watch_s
            self._awaits_first_value, self._has_watched = False, True
        elif is_news:
            self._rival_until = time.monotonic() + self._stand_back_s
        if not math.isnan(beat):
            self._last_seen = beat
