"""A cable that can be pulled: a TCP relay on loopback that behaves as a network does in an outage.

Neither end is told. What a side sends waits, and arrives when the cable is back, unless that side
has reset its connection in the meantime.
"""

import asyncio
from contextlib import asynccontextmanager, suppress


class Relay:
    def __init__(self, target_port):
        self._target_port = target_port
        self._is_whole = asyncio.Event()
        self._is_whole.set()
        self.tasks = set()
        self.traffic = bytearray()
        self.endpoint = None

    def cut(self):
        self._is_whole.clear()

    def mend(self):
        self._is_whole.set()

    async def connect(self, client_reader, client_writer):
        self.tasks.add(asyncio.current_task())
        writers = [client_writer]
        try:
            with suppress(OSError, asyncio.CancelledError):
                await self._is_whole.wait()
                reader, writer = await asyncio.open_connection("127.0.0.1", self._target_port)
                writers.append(writer)
                await asyncio.gather(
                    self._carry(client_reader, writer), self._carry(reader, client_writer)
                )
        finally:
            for writer in writers:
                writer.close()

    async def _carry(self, reader, writer):
        with suppress(OSError):
            while data := await reader.read(1 << 16):
                await self._is_whole.wait()
                if reader.exception():
                    break
                self.traffic += data
                writer.write(data)
        await self._is_whole.wait()
        writer.close()


@asynccontextmanager
async def relay_to(port):
    relay = Relay(port)
    server = await asyncio.start_server(relay.connect, "127.0.0.1", 0)
    relay.endpoint = f"opc.tcp://127.0.0.1:{server.sockets[0].getsockname()[1]}"
    try:
        yield relay
    finally:
        server.close()
        for task in relay.tasks:
            task.cancel()
        await asyncio.gather(*relay.tasks)
