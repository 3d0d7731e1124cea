import re

from babel.messages.extract import DEFAULT_KEYWORDS, extract_from_dir
from babel.messages.pofile import read_po

from recon.i18n import CATALOGUE, _
from recon.wording.notices import NOTICES
from recon.wording.periods import WARNINGS
from tests.support.statements import ROOT


def placeholders(text):
    return set(re.findall(r"{\w+}", text))


def test_every_message_has_a_russian_translation_with_the_same_placeholders():
    methods = [("**.py", "python"), ("**.html", "jinja2"), ("mail/*.txt", "jinja2")]
    used = {
        message[0] if isinstance(message, tuple) else message
        for folder in ("recon", "workers", "templates")
        for _file, _line, message, *_rest in extract_from_dir(
            ROOT / folder,
            methods,
            {"**.html": {"silent": "false"}},
            DEFAULT_KEYWORDS | {"later": None},
        )
    }
    # Babel does not look inside f-strings.
    sources = "".join(path.read_text() for path in (ROOT / "recon").rglob("*.py"))
    assert set(re.findall(r"\{_\('([^']+)'", sources)) <= used
    with CATALOGUE.open("rb") as file:
        russian = {entry.id: entry.string for entry in read_po(file) if entry.id and entry.string}
    assert used == russian.keys(), "run `make messages`, and translate what is new"
    assert {text: _(text) for text in used} == russian
    assert [text for text in used if placeholders(text) != placeholders(russian[text])] == []


def test_every_warning_has_a_wording():
    sources = "".join(path.read_text() for path in (ROOT / "recon").rglob("*.py"))
    codes = set(re.findall(r'(?:Notice\(|warn\(records, )\s*"(\w+)"', sources))
    assert codes
    assert codes <= NOTICES.keys() | WARNINGS.keys()
