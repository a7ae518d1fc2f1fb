from pathlib import Path

import pytest

from tests import pairing
from tests.conformance.cases import ALGORITHMS, COLONIES


@pytest.fixture(params=ALGORITHMS, ids=lambda kind: kind.__name__)
def kind(request):
    """Each algorithm that the project defines."""
    return request.param


@pytest.fixture(params=COLONIES, ids=lambda kind: kind.__name__)
def colony(request):
    return request.param


def pytest_configure(config):
    pairing.register_marks(config)


def pytest_collection_modifyitems(items):
    pairing.thin_out(items, Path(__file__).parent)
