import pytest
import pytest_asyncio

from adapters.opcua.provision import provision_simulated
from tests.opcua.plc import running_plc


@pytest.fixture(scope="session")
def provisioned(tmp_path_factory):
    """A folder with certificates, trust and a password. Tests that change it take a copy."""
    directory = tmp_path_factory.mktemp("provisioned")
    provision_simulated(directory)
    return directory


@pytest_asyncio.fixture(scope="module", loop_scope="module")
async def plc():
    async with running_plc() as running:
        yield running
