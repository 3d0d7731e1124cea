"""A person at a real browser, who finds things by their labels."""

import os
import threading
from contextlib import contextmanager, suppress
from pathlib import Path

import uvicorn
from playwright.sync_api import Error, expect

from tests.support.processes import free_port, wait_for


@contextmanager
def serving(app):
    port = free_port()
    server = uvicorn.Server(uvicorn.Config(app, port=port, log_level="warning"))
    thread = threading.Thread(target=server.run, daemon=True)
    thread.start()
    wait_for(lambda: server.started)
    try:
        yield f"http://127.0.0.1:{port}"
    finally:
        server.should_exit = True
        thread.join()


class Person:
    def __init__(self, browser, address):
        self.address, self.errors = address, []
        context = browser.new_context(
            base_url=address, viewport={"width": 1280, "height": 800}, locale="ru-RU"
        )
        self.page = page = context.new_page()
        page.on("console", lambda said: said.type == "error" and self.errors.append(said.text))
        page.on("pageerror", lambda error: self.errors.append(str(error)))
        page.on("dialog", lambda dialog: dialog.accept())

    def sign_in(self, login, password):
        self.page.goto("/")
        self.send("Войти", {"Логин": login, "Пароль": password})
        return self

    def open(self, url):
        """A page that waits for a verdict may be reloading itself just then."""
        try:
            self.page.goto(url)
        except Error as error:
            if not any(text in error.message for text in ("interrupted by another", "ERR_ABORTED")):
                raise
            self.page.wait_for_load_state()
            self.page.goto(url)

    def fill(self, fields, within=None):
        for label, value in fields.items():
            caption = self.page.locator("span").get_by_text(label, exact=True)
            field = (
                (within or self.page)
                .locator("label.field", has=caption)
                .locator("visible=true")
                .first
            )
            control = field.locator("input, select, textarea")
            if field.locator("select").count():
                control.select_option(label=value)
            else:
                control.fill(value)

    def press(self, button, within=None):
        (within or self.page).get_by_role("button", name=button).first.click()

    def send(self, button, fields=None, within=None):
        """Fill in a form, press its button, and wait for the page that follows."""
        self.fill(fields or {}, within)
        with self.page.expect_navigation():
            self.press(button, within)

    def follow(self, link):
        with self.page.expect_navigation():
            self.page.get_by_role("link", name=link).first.click()

    def unfold(self, summary):
        self.page.locator("summary", has_text=summary).first.click()

    def drop(self, files):
        payload = [
            {"name": name, "mimeType": "text/csv", "buffer": content}
            for name, content in files.items()
        ]
        with self.page.expect_navigation():
            self.page.locator(".drop input").set_input_files(payload)

    def sees(self, text):
        expect(self.page.locator("main")).to_contain_text(text)

    def download(self, link):
        with self.page.expect_download() as started:
            link.click()
        return Path(started.value.path()).read_bytes()

    def leave(self):
        """Stops the page's polling. The page may be reloading itself just then."""
        for _attempt in range(3):
            with suppress(Error):
                self.page.goto("about:blank")

    def snap(self, name):
        if folder := os.environ.get("KEEP_DOCUMENTS"):
            self.page.screenshot(path=Path(folder, f"{name}.png"), full_page=True)
