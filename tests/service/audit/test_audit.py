import zlib

import pytest
from sqlalchemy import text
from sqlalchemy.exc import DatabaseError

from recon.service.audit.verifying import verify
from tests.support.processes import environment, run_recon
from tests.support.world import World, ok, respond


def execute(database, *statements):
    with database.engine.begin() as connection:
        for statement in statements:
            connection.execute(text(statement), {"bytes": zlib.compress(b"forged")})


@pytest.fixture
def unguarded(world):
    """A case with a history, in a database whose owner has dropped its guards."""
    world.compare(2, 1)
    ok(respond(world.manager, "1", comment="Наша ошибка"))
    guards = (
        f"{table}_no_{verb}" for table in ("audit_entry", "blob") for verb in ("update", "delete")
    )
    execute(world.database, *(f"DROP TRIGGER {guard}" for guard in guards))
    assert verify(world.database, {}).faults == []
    return world.database


@pytest.mark.parametrize(
    "statement",
    ["UPDATE audit_entry SET actor = 'x'", "DELETE FROM audit_entry", "UPDATE blob SET size = 0"],
)
def test_the_database_refuses_to_change_the_log_and_the_files(database, statement):
    World(database).compare(1, 1)
    with pytest.raises(DatabaseError, match="append-only"):
        execute(database, statement)


@pytest.mark.parametrize(
    ("statement", "fault"),
    [
        ("UPDATE audit_entry SET actor = 'x' WHERE chain = 1 AND serial = 2", "Запись 2 цепочки 1"),
        ("DELETE FROM audit_entry WHERE chain = 1 AND serial = 2", "Запись 3 цепочки 1"),
        ("DELETE FROM audit_entry WHERE action = 'discrepancy.responded'", "message нет записи"),
        ("UPDATE blob SET compressed = :bytes WHERE id = 1", "файл 1 изменён"),
        ("UPDATE blob SET sha256 = 'x' WHERE id = 1", "таблицы submission изменена"),
        ("UPDATE message SET text = 'Не наша'", "таблицы message изменена"),
        ("UPDATE document SET serial = serial + 10", "таблицы document изменена"),
        ("UPDATE comparison SET verdict = 'match'", "таблицы comparison изменена"),
        ("UPDATE rulebook SET settings = '{}'", "таблицы rulebook изменена"),
    ],
)
def test_verify_finds_what_was_changed(unguarded, statement, fault):
    execute(unguarded, statement)
    assert fault in " ".join(verify(unguarded, {}).faults)


def test_anchors_expose_a_log_whose_end_was_cut_off(unguarded, tmp_path):
    def run(*options):
        return run_recon("admin", "verify", *options, env=environment(RECON_DATA_DIR=tmp_path))

    anchors = "--anchors", tmp_path / "anchors.json"
    assert run(*anchors).returncode == 0
    execute(
        unguarded,
        "DELETE FROM audit_entry WHERE action = 'discrepancy.responded'",
        "DELETE FROM message",
    )
    assert verify(unguarded, {}).faults == []
    again = run(*anchors)
    assert (again.returncode, "короче" in again.stdout) == (1, True)
