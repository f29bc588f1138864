import pytest
from assignments.classroom import manage


@pytest.fixture(scope="session")
def released(tmp_path_factory):
    folder = tmp_path_factory.mktemp("released")
    manage("release", folder)
    return folder
