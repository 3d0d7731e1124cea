"""Bytes to text: the encoding is read from its mark, or recognised from the letters."""

import codecs
import re

from recon.i18n import _
from recon.problems import BadInputError, Problem

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)

# In order of how often they are met: a later one has to read clearly better to be chosen.
_CODE_PAGES = ("cp1251", "cp866", "koi8-r", "mac-cyrillic", "cp1252")

_SAMPLE_WORDS = 2000
_OPENING, _ASCII = 200_000, bytes(range(128))

_NON_ASCII_WORD = re.compile(rb"[A-Za-z]{0,30}[\x80-\xff][A-Za-z\x80-\xff]{0,60}")

_RUSSIAN_WORD = re.compile(r"[А-ЯЁ]*[а-яё]*")

_WESTERN_WORD = re.compile(r"[A-Za-zÀ-ÿŒœŠšŽž’]+")

_PUNCTUATION = re.compile("[«»“”„‘’–—№…\xa0€£©®°·]+")

# The commonest pairs of letters in Russian text and in the words of this trade.
_COMMON_PAIRS = frozenset(
    re.findall(
        "[а-я]{2}",
        "ст но то на ен ов ни ра во ко ро по ал ли пр ре та ос ер ог не ел ор ль те ол ка ан ет от "
        "ва ве ит ом ес ки ат ин ти ар ад де да ла ле ди че ак ци ия ие ые ый об бл иг га ба нк сб "
        "бе ис ма ме он нд фо ум ру уб сч вб аз па за ед тв ча ам тр ао мм мв оф фз цб рф кц ук",
    )
)


def decode(content: bytes, encoding: str | None = None) -> tuple[str, str]:
    """The text and its encoding's name. A byte-order mark outranks the given `encoding`."""
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    encoding = marked or encoding or _unmarked_utf16(content) or _utf8_or_code_page(content)
    try:
        return content.decode(encoding).lstrip("\ufeff"), encoding.removesuffix("-sig")
    except UnicodeDecodeError as error:
        problem = Problem(
            code="encoding",
            row=content.count(b"\n", 0, error.start) + 1,
            found=content[error.start : error.end].hex(" "),
            expected=_("text in one encoding throughout; save the file again as UTF-8"),
        )
        raise BadInputError([problem]) from None


def is_encoding(name: str) -> bool:
    try:
        known = codecs.lookup(name).name
    except (LookupError, ValueError):
        return False
    return re.match("utf-[138]|cp|koi8|iso8859|mac|ascii|gb|big5|shift_jis|euc", known) is not None


def _unmarked_utf16(content: bytes) -> str | None:
    start = content[:2000]
    for name, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        # The high byte of a Latin letter is 0, and of a Cyrillic one 4.
        if high_bytes and high_bytes.count(0) + high_bytes.count(4) > len(high_bytes) * 0.8:
            return name
    return None


def _utf8_or_code_page(content: bytes) -> str:
    if content.isascii():
        return "utf-8"
    # An opening of many letters shows the encoding as well as the whole does.
    content = (
        content[:_OPENING]
        if len(content[:_OPENING].translate(None, _ASCII)) > _SAMPLE_WORDS
        else content
    )
    lenient = content.decode("utf-8", "replace")
    broken = lenient.count("\ufffd") - content.count("\ufffd".encode())
    # Text in a code page hardly ever decodes to these letters as UTF-8.
    if not broken or len(re.findall("[а-яА-Я]", lenient[:200_000])) > broken:
        # Mostly UTF-8: a stray byte is reported rather than the whole file garbled.
        return "utf-8"
    found = _NON_ASCII_WORD.finditer(content)
    words = [word[0] for word, _count in zip(found, range(_SAMPLE_WORDS), strict=False)]
    scores = {page: sum(_score(word, page) for word in words) for page in _CODE_PAGES}
    return max(_CODE_PAGES, key=scores.__getitem__)


def _score(word: bytes, page: str) -> int:
    """How much the bytes look like real words in this code page."""
    score = 0
    for part in _PUNCTUATION.split(word.decode(page, "replace")):
        if part.isascii():
            continue
        if _RUSSIAN_WORD.fullmatch(part):
            lower = part.lower()
            score += sum(lower[i : i + 2] in _COMMON_PAIRS for i in range(len(lower) - 1))
            score -= lower[0] in "ъыь"
        elif _WESTERN_WORD.fullmatch(part) and 2 * sum(map(str.isascii, part)) >= len(part):
            score += 1
        else:
            score -= len(part)
    return score
