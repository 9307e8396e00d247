import asyncio

import pytest

from tests.opcua.plant import until
from tests.support import make_site
from windsteward.daemon.host import HostWatch


async def alarms_of(directory, days_left):
    watch = HostWatch(make_site(storage={"directory": directory}), lambda: days_left)
    running = asyncio.create_task(watch.run())
    await until(lambda: watch.alarms)
    running.cancel()
    return watch.alarms


@pytest.mark.parametrize(
    ("days", "alarm"), [(31, None), (12, "ours expires in 12 days; renew it.")]
)
async def test_the_certificate_that_expires_first_is_named_a_month_ahead(tmp_path, days, alarm):
    alarms = await alarms_of(tmp_path, {"theirs": 900, "ours": days})
    assert alarms["certificate_expiring"] == alarm


async def test_a_store_whose_disk_has_gone_is_an_alarm(tmp_path):
    assert "cannot be reached" in (await alarms_of(tmp_path / "unmounted", {}))["disk_low"]
