import time

import pytest

from windsteward.daemon.clocks import WallClock


@pytest.mark.parametrize("step_s", [3600, -86_400])
async def test_a_step_of_the_wall_clock_is_reported_once_and_does_not_stall_the_cycle(step_s):
    offset_s = 0
    clock = WallClock(0.02, wall_s=lambda: time.time() + offset_s)
    assert (await clock.next_tick()).clock_step_s == 0
    offset_s = step_s
    assert (await clock.next_tick()).clock_step_s == pytest.approx(step_s, abs=1)
    assert (await clock.next_tick()).clock_step_s == 0


async def test_cycles_that_a_stall_overran_are_counted_and_not_made_up():
    clock = WallClock(0.02)
    await clock.next_tick()
    time.sleep(0.2)  # noqa: ASYNC251 - the stall
    assert (await clock.next_tick()).cycles_missed >= 9
