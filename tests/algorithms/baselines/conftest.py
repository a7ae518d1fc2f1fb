from pathlib import Path

from tests import pairing


def pytest_configure(config):
    pairing.register_marks(config)


def pytest_collection_modifyitems(items):
    pairing.thin_out(items, Path(__file__).parent)
