"""A test that names one of these fixtures runs for each method that has the feature."""

import signal

import pytest
from hypothesis import HealthCheck, settings

from nonsmooth._methods.table import METHODS

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("seeded")


@pytest.fixture(params=list(METHODS))
def method(request):
    return request.param


@pytest.fixture(params=[name for name, entry in METHODS.items() if entry.bounds])
def box_method(request):
    return request.param


@pytest.fixture(params=[name for name, entry in METHODS.items() if entry.payloads])
def payload_method(request):
    return request.param


@pytest.fixture
def ctrl_c_raises():
    """A shell starts its background jobs with the signal ignored."""
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, previous)
