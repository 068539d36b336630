import pytest

from tests.workflow.small_campaign import write_small_campaign


@pytest.fixture(scope="session")
def small_campaign(tmp_path_factory):
    """Never changed: tests copy it."""
    return write_small_campaign(tmp_path_factory.mktemp("small"))
