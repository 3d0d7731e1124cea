"""The application in this process, with a fund, its parties, and strangers. Jobs run on demand."""

from fastapi.testclient import TestClient

from recon.api.app import create_app
from recon.cases import directory
from recon.cases.dispatching import run_next
from recon.cases.jobs import QUEUES
from recon.core.statement import Side
from recon.rules.rulebook import preset
from tests.support.statements import DAY, csv_file

FUND = "/api/v1/funds/DEMO"
CASE = f"{FUND}/cases/{DAY}"


class World:
    def __init__(self, database):
        self.database, self.app = database, create_app(database)
        self.manager = self._organisation("UK", "ООО «УК Север»", Side.MANAGER)
        self.depository = self._organisation("SD", "АО «Депозитарий»", Side.DEPOSITORY)
        self.other_manager = self._organisation("UK2", "ООО «УК Юг»", Side.MANAGER)
        self.other_depository = self._organisation("SD2", "АО «Другой»", Side.DEPOSITORY)
        self.anonymous = self.client(None)
        parties = {Side.MANAGER: "UK", Side.DEPOSITORY: "SD"}
        directory.add_fund(database, "DEMO", "ОПИФ «Север»", parties, preset("default"))

    def client(self, token):
        return TestClient(self.app, headers={"Authorization": f"Bearer {token}"} if token else {})

    def run_jobs(self, *queues):
        for queue in queues or QUEUES:
            while run_next(self.database, queue):
                pass

    def submit_both(self, ours, theirs):
        assert upload(self.manager, cash(ours)).status_code == 201
        assert upload(self.depository, cash(theirs)).status_code == 201

    def _organisation(self, code, name, role):
        directory.add_organisation(self.database, code, name, role)
        return self.client(directory.add_token(self.database, code, "test"))


def cash(value, **header):
    return csv_file(f"kind,id,value\ncash,ACC,{value}", **header)


def upload(client, content, name="statement.csv", fund=FUND, **fields):
    return client.post(f"{fund}/statements", files={"file": (name, content)}, data=fields)
