"""The least that a program can do with the daemon's traffic: an asyncua client that receives it.

It subscribes to the same tags at the same rate, under the same encryption. It keeps nothing and
writes nothing. It says when it is ready, which is when every tag has given a value.
"""

import asyncio
import sys
from pathlib import Path
from typing import Any

from asyncua import ua
from asyncua.client.client import Client
from asyncua.crypto.security_policies import SecurityPolicyAes256Sha256RsaPss
from asyncua.crypto.uacrypto import CertProperties

from adapters.secrets import read_secret
from adapters.site_file import load_site
from config.site import Site
from config.tag_catalogue import CLOCK
from config.tag_map import tag_map

_PUBLISH_EVERY_MS = 250
_PATIENCE_S = 120


class _Counter:
    def __init__(self) -> None:
        self.values = 0

    def datachange_notification(self, *_: Any) -> None:
        self.values += 1


async def _receive(site: Site) -> None:
    link, counter = site.link, _Counter()
    assert link.user is not None
    assert link.password is not None
    client = Client(link.endpoint, timeout=_PATIENCE_S, watchdog_intervall=_PATIENCE_S)
    key = CertProperties(link.private_key, extension="pem")
    await client.set_security(SecurityPolicyAes256Sha256RsaPss, link.certificate, key)
    client.set_user(link.user)
    client.set_password(read_secret(link.password, "link.password"))
    async with client:
        index = ua.Int16(await client.get_namespace_index(site.tags.namespace))
        tags = [tag for tag in tag_map(site) if not (tag.signal.is_written or tag.signal is CLOCK)]
        nodes = [client.get_node(ua.NodeId(ua.String(tag.node), index)) for tag in tags]
        subscription = await client.create_subscription(_PUBLISH_EVERY_MS, counter)
        await subscription.subscribe_data_change(nodes, queuesize=10)
        while counter.values < len(nodes):  # noqa: ASYNC110 - an event would add to each value's cost
            await asyncio.sleep(0.1)
        print("ready", flush=True)
        await asyncio.Event().wait()


if __name__ == "__main__":
    asyncio.run(_receive(load_site(Path(sys.argv[1]))))
