"""HTML to PDF with WeasyPrint, which may load nothing but the bundled styles and fonts."""

import contextlib
import io
import threading
from collections.abc import Mapping
from functools import cache
from types import ModuleType
from typing import Any

from recon.i18n import _
from recon.problems import UnavailableError
from recon.templating import TEMPLATES, environment

_FOLDER = TEMPLATES / "documents"
_BASE_URL = "https://bundled.invalid/"
_MEDIA_TYPES = {".css": "text/css", ".ttf": "font/ttf"}
# Pango's font map is shared between documents, and is not safe for two threads.
_RENDERING = threading.Lock()


def render_pdf(
    template: str, attachments: Mapping[str, bytes] | None = None, **context: object
) -> bytes:
    return html_to_pdf(
        environment().get_template(f"documents/{template}").render(context), attachments
    )


def html_to_pdf(html: str, attachments: Mapping[str, bytes] | None = None) -> bytes:
    weasyprint = load_renderer()
    with _RENDERING:
        styles, fonts = _styles()
        pdf: bytes = weasyprint.HTML(
            string=html, base_url=_BASE_URL, url_fetcher=_fetcher()
        ).write_pdf(
            stylesheets=[styles],
            font_config=fonts,
            attachments=[
                weasyprint.Attachment(file_obj=io.BytesIO(content), name=name)
                for name, content in (attachments or {}).items()
            ],
        )
    return pdf


@cache
def load_renderer() -> ModuleType:
    try:
        # On failure WeasyPrint prints its own advice, which would spoil JSON on standard output.
        with contextlib.redirect_stdout(io.StringIO()):
            import weasyprint  # noqa: PLC0415 - takes a second, and needs system libraries
    except OSError as error:
        message = _(
            "PDF needs the Pango library, which could not be loaded. "
            "On Debian or Ubuntu run: {command}",
            command="apt-get install libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0",
        )
        raise UnavailableError(message) from error
    module: ModuleType = weasyprint
    return module


@cache
def _styles() -> tuple[Any, Any]:
    weasyprint = load_renderer()
    fonts = weasyprint.text.fonts.FontConfiguration()
    return weasyprint.CSS(
        url=f"{_BASE_URL}print.css", url_fetcher=_fetcher(), font_config=fonts
    ), fonts


@cache
def _fetcher() -> Any:
    urls = load_renderer().urls
    assets = {
        _BASE_URL + path.relative_to(_FOLDER).as_posix(): path
        for path in _FOLDER.rglob("*")
        if path.suffix in _MEDIA_TYPES
    }

    class BundledOnly(urls.URLFetcher):  # type: ignore[name-defined,misc]
        def fetch(self, url: str, headers: object = None) -> Any:  # noqa: ARG002
            if url not in assets:
                raise ValueError("only bundled assets may be loaded")
            content_type = {"Content-Type": _MEDIA_TYPES[assets[url].suffix]}
            return urls.URLFetcherResponse(url, assets[url].read_bytes(), content_type)

    return BundledOnly()
