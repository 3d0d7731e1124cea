"""Schemathesis over the whole OpenAPI schema: whatever is sent, the answer is never a 500."""

import os
from collections import Counter
from contextlib import suppress

import pytest
import requests
import schemathesis
from hypothesis import Phase, given, settings
from hypothesis.errors import Unsatisfiable
from schemathesis.checks import not_a_server_error
from schemathesis.core.control import SkipTest

from recon.store.parties import Role
from recon.web.app import create_site
from tests.support.statements import DAY
from tests.support.world import World
from tests.web.driver import serving

EXAMPLES = int(os.environ.get("FUZZ_ROUNDS", "3"))
REAL = {
    "fund": "DEMO",
    "date": str(DAY),
    "code": "UK2",
    "login": "sd-viewer",
    "version": 1,
    "document": 1,
}


@pytest.fixture
def served(postgres_database):
    database = postgres_database
    world = World(database)
    world.compare(2_000_000, 1_000_000)
    world.person("SD", Role.VIEWER)
    tokens = {
        "admin": world.admin.headers["Authorization"],
        "party": world.signers[1].headers["Authorization"],
    }
    # Jobs are announced to nobody, so that an invented webhook's address is never called.
    return create_site(database, publish=lambda *_job: None), tokens


def test_no_request_ends_in_a_server_error(served):
    app, tokens = served
    statuses = Counter()

    def send(case):
        headers = {"Authorization": tokens["admin" if "/admin/" in case.path else "party"]}
        statuses[
            case.call_and_validate(
                base_url=address, session=session, headers=headers, checks=[not_a_server_error]
            ).status_code
        ] += 1

    def probe(case):
        send(case)
        # An invented fund stops at the door, so the same request is made of a real one too.
        if known := REAL.keys() & (case.path_parameters or {}).keys():
            case.path_parameters.update({name: REAL[name] for name in known})
            send(case)

    with serving(app) as address, requests.Session() as session:
        session.trust_env = False
        for found in schemathesis.openapi.from_dict(app.openapi()).get_all_operations():
            for mode in schemathesis.GenerationMode:
                fuzzing = settings(max_examples=EXAMPLES, phases=[Phase.generate])
                # Some operations have no input that could be made invalid.
                with suppress(Unsatisfiable, SkipTest):
                    fuzzing(given(found.ok().as_strategy(generation_mode=mode))(probe))()
    assert statuses.keys() >= {200, 201, 404, 409, 422}
    assert statuses.total() > 100 * EXAMPLES
