import pytest

from tests import needs


@pytest.fixture(scope="session")
def ngspice():
    return needs.tool("ngspice")
