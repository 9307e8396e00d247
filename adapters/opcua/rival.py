"""Tells our heartbeat from another controller's.

A value that merely stands in the tag may be ours from before a restart, and 0 is a server that has
restarted. Only a change to a value that we did not write is a rival.
"""

import math
import random
import time
from collections import deque

from config.site import Site

_REMEMBERED_BEATS = 1000


class RivalWatch:
    def __init__(self, site: Site) -> None:
        # On a plant's clock a cycle takes next to no time.
        usual_s = 0.5 if site.control.clock == "plant" else max(2.5 * site.control.cycle_s, 1.0)
        self._watch_s = usual_s if site.link.rival_watch_s is None else site.link.rival_watch_s
        # Two controllers that have both stood back must not both return at the same moment.
        self._stand_back_s = max(self._watch_s, usual_s) * random.uniform(2, 4)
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
    def watch_left_s(self) -> float:
        return max(self._watching_until - time.monotonic(), 0.0)

    def begin(self) -> None:
        """A new subscription starts, and what happened before it is unknown."""
        self._awaits_first_value = True
        self._watching_until = math.inf

    def wrote(self, beat: float) -> None:
        self._unechoed.append(beat)

    def saw(self, beat: float) -> None:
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
