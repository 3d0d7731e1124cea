"""Finds the numbers that identify an item, wherever they stand in a text."""

import re

_TO_LATIN = str.maketrans("АВЕКМНОРСТУХ", "ABEKMHOPCTYX")
_ISIN = re.compile(r"(?<![A-Z0-9])[A-Z]{2}[A-Z0-9]{9}[0-9](?![A-Z0-9])")
# Twenty digits, which a bank statement may group as 40701.810.1.0000.1234567 or with spaces.
_ACCOUNT = re.compile(r"(?<![0-9])[0-9]{3}(?:[.\- ]?[0-9]){17}(?![0-9])")
_CONTRACT = re.compile(r"(?:№|\bN[o°]?\.?(?=[\s0-9]))\s*([^\s,;()]*[0-9][^\s,;()]*)")


def isin_in(text: str) -> str | None:
    """The one ISIN in the text. Its check digit tells it from another code of that shape."""
    found = set(filter(_has_check_digit, _ISIN.findall(text.upper().translate(_TO_LATIN))))
    return found.pop() if len(found) == 1 else None


def _has_check_digit(isin: str) -> bool:
    digits = [int(digit) for letter in isin for digit in str(int(letter, 36))]
    return sum(digits[::-2] + [sum(divmod(2 * digit, 10)) for digit in digits[-2::-2]]) % 10 == 0


def account_in(text: str) -> str | None:
    found = {re.sub("[^0-9]", "", written) for written in _ACCOUNT.findall(text)}
    return found.pop() if len(found) == 1 else None


def contract_in(text: str) -> str | None:
    """The first number that follows «№»."""
    found = _CONTRACT.search(text)
    return found[1].rstrip(".") if found else None
