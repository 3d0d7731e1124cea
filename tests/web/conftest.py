import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.web.driver import Person

expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def browser():
    # The first is the same engine without the browser's windows, which cost more than the pages.
    names = "chromium-headless-shell", "chromium", "chromium-browser"
    path = next(filter(None, map(shutil.which, names)), None)
    assert path, "Chromium is missing: `make test` installs it"
    # No name resolves, so the browser can reach nothing but the test's own server.
    offline = ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--disable-gpu"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=offline)


@pytest.fixture
def visit(browser):
    """Opens a browser for a person. The test fails if any page logs an error."""
    people = []

    def visit(address, login, password):
        people.append(Person(browser, address))
        return people[-1].sign_in(login, password)

    yield visit
    for number, person in enumerate(people):
        person.snap(f"last-{number}")
        person.page.context.close()
    assert [error for person in people for error in person.errors] == []
