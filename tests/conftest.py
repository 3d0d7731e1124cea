import gc
import os

import pytest
from anyio.from_thread import start_blocking_portal
from hypothesis import HealthCheck, settings

from tests.support.databases import PostgresTemplate, SqliteTemplate
from tests.support.servers import Postgres, start_redis
from tests.support.world import World

# As `recon` itself does, since frequent collections only cost time.
gc.set_threshold(200_000)

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _no_outside_settings(monkeypatch):
    for name in [name for name in os.environ if name.startswith("RECON_")]:
        monkeypatch.delenv(name)


@pytest.fixture(scope="session", autouse=True)
def _one_event_loop():
    with start_blocking_portal() as World.portal:
        yield


@pytest.fixture(scope="session")
def postgres():
    server = Postgres()
    yield server
    server.remove()


@pytest.fixture
def redis(tmp_path):
    with start_redis(tmp_path) as server:
        yield server


@pytest.fixture(scope="session")
def sqlite_template(tmp_path_factory):
    return SqliteTemplate(tmp_path_factory.mktemp("migrated"))


@pytest.fixture(scope="session")
def postgres_template(postgres):
    return PostgresTemplate(postgres)


@pytest.fixture
def sqlite_database(sqlite_template, tmp_path):
    with sqlite_template.copy(tmp_path) as database:
        yield database


@pytest.fixture
def postgres_database(postgres_template):
    with postgres_template.copy() as database:
        yield database


@pytest.fixture(params=["sqlite", "postgres"])
def database(request):
    return request.getfixturevalue(f"{request.param}_database")


@pytest.fixture
def world(sqlite_database):
    return World(sqlite_database)
