"""An empty database for each test, copied from one that was migrated once."""

import shutil
from contextlib import contextmanager

from sqlalchemy.util import LRUCache

from recon.settings import Settings
from recon.store.database import Database
from recon.store.schema import open_database


class Template:
    def __init__(self, settings):
        engine = open_database(settings).engine
        engine.dispose()
        self.settings, self.dialect, self.statements = settings, engine.dialect, LRUCache(2000)

    @contextmanager
    def opened(self, settings):
        """Compiling SQL costs more than running it. It is kept by dialect, so both are shared."""
        database = Database(settings)
        for engine in (database.engine, database.writing_engine):
            engine.dialect = self.dialect
            engine.update_execution_options(compiled_cache=self.statements)
        yield database
        database.engine.dispose()


class SqliteTemplate(Template):
    def __init__(self, folder):
        super().__init__(Settings(data_dir=folder, database_url=None))

    def copy(self, folder):
        shutil.copytree(self.settings.data_dir, folder, dirs_exist_ok=True)
        return self.opened(Settings(data_dir=folder))


class PostgresTemplate(Template):
    def __init__(self, server):
        self.server = server
        super().__init__(Settings(database_url=server.new_database("migrated")))

    def copy(self):
        return self.opened(Settings(database_url=self.server.new_database(like="migrated")))
