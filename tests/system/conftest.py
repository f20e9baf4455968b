"""Fixtures for every system test. helpers.py has the paths."""
import pytest

from helpers import TRACES


@pytest.fixture(scope="session")
def traces():
    """The folder of public traces; skips the test where it is absent."""
    if not (TRACES / "vms").is_dir():
        pytest.skip(f"no traces in {TRACES}; set TRACES")
    return TRACES
