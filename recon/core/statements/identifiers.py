"""Finds the numbers that identify an item, wherever they stand in a text."""

import re
from functools import lru_cache

# Cyrillic letters that look like Latin ones are mixed up in typing, so both are one here.
# `translate` is twice as fast with a table that has the unchanged letters too.
_UNCHANGED = {code: code for code in range(ord("ѐ"))}
LOOK_ALIKES = _UNCHANGED | str.maketrans("авеёкмнорстух", "abeekmhopctyx")

_PLAIN = LOOK_ALIKES | str.maketrans("‐‑‒–—―−", "-" * 7, "«»“”„\"'’№#")

TO_LATIN = str.maketrans("АВЕКМНОРСТУХ", "ABEKMHOPCTYX")

# An ОФЗ's exchange code, such as SU26238RMFS4, has the shape of an ISIN and is none.
ISIN_SHAPE = "(?!SU[0-9]{5}RMFS)[A-Z]{2}[A-Z0-9]{9}[0-9]"
_ISIN = re.compile(f"(?<![A-Z0-9]){ISIN_SHAPE}(?![A-Z0-9])")

_OFZ_CODE = re.compile(r"SU([0-9]{5}RMFS)[0-9]", re.IGNORECASE)

# Twenty digits, which a bank statement may group as 40701.810.1.0000.1234567 or with spaces.
_ACCOUNT = re.compile(r"(?<![0-9])[0-9]{3}(?:[.\- ]?[0-9]){17}(?![0-9])")

_CONTRACT = re.compile(r"(?:№|\bN[o°]?\.?(?=[\s0-9]))\s*([^\s,;()]*[0-9][^\s,;()]*)")


_REG_NUMBER = re.compile(
    r"(?<![\w-])(?:[1-6][A-ZА-Я]?[0-9]{0,2}[-–][0-9]{2}[-–][0-9]{5}[-–][A-ZА-Я](?:[-–][0-9]{3}[A-ZА-Я])?"
    r"|[0-9]{5}RMFS|[124][0-9]{7}[BВ])(?![\w-])"
)

_CADASTRAL = re.compile(r"(?<![0-9:])[0-9]{2} ?: ?[0-9]{2} ?: ?[0-9]{5,7} ?: ?[0-9]+(?![0-9:])")

_LABELLED = re.compile(r"(ИНН|ОГРН)(?:ИП)?[\s:№]*([0-9]{10,15})(?![0-9])")

_ANY_NUMBER = re.compile(
    "|".join(found.pattern for found in (_ISIN, _ACCOUNT, _REG_NUMBER, _CADASTRAL, _LABELLED))
)

_FIGURE = re.compile(r"[-+−(]?[0-9][0-9\s,']*(?:\.[0-9]*)?(?:[eE][-+][0-9]+)?\s?[%)]?")

# An unnamed column is known by its position, as «#1».
_ROW_NUMBER = re.compile(
    r"(?:[\W\d_]|n|no|п|номер|код|стр(?:ок[аи])?|row|line|seq|num)*", re.IGNORECASE
)
_LONGEST_ROW_NUMBER, _LONGEST_LINE_CODE = 6, 3

_LONG_NUMBER = re.compile("[0-9]{2}")
# An identifier has five digits in a row, or is an account in groups, or an ISIN.
_LIKE_IDENTIFIER = re.compile(r"[0-9](?:[0-9]{4}|(?:[.\- ]?[0-9]){17}|(?<=\w{12}))")


@lru_cache(maxsize=65536)
def plain_id(text: str) -> str:
    """An id without what two people may write differently: case, spaces, quotes, «№», dashes."""
    return "".join(text.casefold().translate(_PLAIN).split())


_PLACEHOLDERS = frozenset(
    plain_id(text)
    for text in (
        *(
            "",
            "-",
            "--",
            "б/н",
            "бн",
            "б.н.",
            "б\\н",
            "без номера",
            "нет",
            "нет данных",
            "н/д",
            "н/п",
        ),
        *("отсутствует", "не присвоен", "не указан", "n/a", "n.a.", "none", "null", "?"),
    )
)

_LONGEST_PLACEHOLDER = 14


@lru_cache(maxsize=4096)
def _is_placeholder(text: str) -> bool:
    return plain_id(text) in _PLACEHOLDERS


def is_placeholder(text: str) -> bool:
    """Whether the text stands for a blank, as «б/н» does for a contract's number."""
    return len(text) <= _LONGEST_PLACEHOLDER and not text[-1:].isdecimal() and _is_placeholder(text)


def tells_apart(heading: str, text: str) -> bool:
    """Whether a cell may say which item a row is. An amount, a share or a row's number does not."""
    if text.isdecimal() and heading.casefold() == "код":
        return len(text) > _LONGEST_LINE_CODE
    if text.isdecimal():
        return len(text) > _LONGEST_ROW_NUMBER or not _ROW_NUMBER.fullmatch(heading)
    return not (_FIGURE.fullmatch(text) or is_placeholder(text))


def isin_in(text: str) -> str | None:
    """The one ISIN in the text. Its check digit tells it from another code of that shape."""
    if not _LONG_NUMBER.search(text):
        return None
    found = set(filter(_has_check_digit, _ISIN.findall(text.upper().translate(TO_LATIN))))
    return found.pop() if len(found) == 1 else None


def _has_check_digit(isin: str) -> bool:
    digits = [int(digit) for letter in isin for digit in str(int(letter, 36))]
    return sum(digits[::-2] + [sum(divmod(2 * digit, 10)) for digit in digits[-2::-2]]) % 10 == 0


def accounts_in(text: str) -> set[str]:
    return {re.sub("[^0-9]", "", written) for written in _ACCOUNT.findall(text)}


def account_in(text: str) -> str | None:
    found = accounts_in(text)
    return found.pop() if len(found) == 1 else None


def contract_in(text: str) -> str | None:
    """The first number that follows «№»."""
    found = _CONTRACT.search(text)
    return found[1].rstrip(".") if found else None


def reg_number_in(text: str) -> str | None:
    """An issue's state registration number."""
    found = {*_REG_NUMBER.findall(text), *_OFZ_CODE.findall(text)}
    return found.pop() if len(found) == 1 else None


def reg_number_of_code(code: str) -> str | None:
    """An ОФЗ's exchange code is its registration number, with a prefix and a check digit."""
    found = _OFZ_CODE.fullmatch(code)
    return found[1].upper() if found else None


def cadastral_in(text: str) -> str | None:
    found = {written.replace(" ", "") for written in _CADASTRAL.findall(text)}
    return found.pop() if len(found) == 1 else None


def labelled_in(label: str, text: str) -> str | None:
    """The number that follows «ИНН» or «ОГРН»."""
    found = (number for name, number in _LABELLED.findall(text) if name == label)
    return next(found, None) if label in text else None


def may_have_number(text: str) -> bool:
    """False for most texts, at a fraction of the cost of looking for each sort of identifier."""
    return _LIKE_IDENTIFIER.search(text) is not None


def without_numbers(text: str) -> str:
    """The words that are left once every identifier is taken out."""
    return _ANY_NUMBER.sub(" ", text) if may_have_number(text) else text
