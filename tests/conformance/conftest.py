import pytest

from tests.conformance.cases import ALGORITHMS, COLONIES


@pytest.fixture(params=ALGORITHMS, ids=lambda kind: kind.__name__)
def kind(request):
    """Each algorithm that the project defines."""
    return request.param


@pytest.fixture(params=COLONIES, ids=lambda kind: kind.__name__)
def colony(request):
    return request.param
