"""A fund's own name, as two parties that never agreed on a spelling may write it."""

import re

# The quoted name after the word for a fund. That word may also stand inside the quotes.
_QUOTED = re.compile(r'.*(?:ПИФ|[Фф]онд|ФОНД|[Ff]und|FUND)[^«"“»”]*[«"“](?!\s)([^»"”]+)')
# A ticker or the sort of fund. Three letters in brackets may be a currency, which tells two apart.
_ASIDE = re.compile(r"\([A-Z]{4,5}\)|(?i:\b(?:open|closed)-end(?:ed)?\b)")
_SORT_OF_FUND = re.compile(
    r"[озиб]?пиф\w?|рфи|комб|недв|фонда?|недвижимости|инструментов|fund|the|etf|[ozib]pif|unit"
    r"|(?:открыт|закрыт|интервальн|биржев|паев|инвестиционн|комбинированн|рыночн|финансов)[ыо]\w+"
)
# Consonants survive every system of transliteration, and vowels do not.
_TO_LATIN = str.maketrans("бвгджзклмнпрстфхцчшщ", "bvgdzzklmnprstfkccss")
_SPELLINGS = {
    "shch": "s",
    "sch": "s",
    "zh": "z",
    "kh": "k",
    "ch": "c",
    "sh": "s",
    "x": "ks",
    "h": "k",
}
_FEWEST_CONSONANTS, _ROOT = 2, 3


def _own_words(name: str) -> list[str]:
    name = _ASIDE.sub("", name)
    quoted = _QUOTED.match(name)
    words = re.findall(r"[^\W_]+", (quoted[1] if quoted else name).casefold().replace("ё", "е"))
    return [word for word in words if not _SORT_OF_FUND.fullmatch(word)]


def core_of_fund(name: str) -> str:
    """The name without the words that say what sort of fund it is."""
    return "".join(_own_words(name))


def may_be_translation(first: str, second: str) -> bool:
    """Whether one name is Russian, and the other begins with the same word in Latin letters."""
    words = [_own_words(name)[:1] for name in (first, second)]
    if not all(words) or words[0][0].isascii() == words[1][0].isascii():
        return False
    ours, theirs = (_consonants(found[0]) for found in words)
    # «Baltic» and «Балтийский» have one root and different endings.
    return ours[:_ROOT] == theirs[:_ROOT] and len(ours) >= _FEWEST_CONSONANTS


def _consonants(word: str) -> str:
    for spelling, letter in _SPELLINGS.items():
        word = word.replace(spelling, letter)
    return re.sub("[^b-df-hk-np-tv-xz]", "", word.translate(_TO_LATIN)).replace("ts", "c")
