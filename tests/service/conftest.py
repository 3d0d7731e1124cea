import pytest

from recon.settings import Settings
from recon.store.schema import open_database
from tests.support.world import World


@pytest.fixture
def sqlite_database(tmp_path):
    database = open_database(Settings(data_dir=tmp_path))
    yield database
    database.engine.dispose()


@pytest.fixture
def postgres_database(postgres):
    database = open_database(Settings(database_url=postgres.new_database()))
    yield database
    database.engine.dispose()


@pytest.fixture(params=["sqlite", "postgres"])
def database(request):
    return request.getfixturevalue(f"{request.param}_database")


@pytest.fixture
def world(sqlite_database):
    return World(sqlite_database)
