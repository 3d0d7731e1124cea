"""The words of a line's name: which of them name a counterparty, and how alike two names are."""

import re
from collections.abc import Iterable
from functools import lru_cache

from msgspec import Struct

from recon.core.statements.identifiers import LOOK_ALIKES

_WORD = re.compile(r"[^\W_]+")
_QUOTED = re.compile('[«"“„]([^«»"“”„]+)')
_ENDING = re.compile(
    r"(?<=\w{3})(?:ами|ями|ого|его|ому|ему|ыми|ими|иям|иях|ией|ий|ый|ой|ая|яя|ое|ее|ые|ие|ых|их|ым|им"
    r"|ом|ем|ам|ям|ах|ях|ов|ев|ей|ия|ии|ию|ую|[аяоеыиуюь]|(?<=[a-z])s)$"
)
_LEGAL_FORMS = {
    "общество с ограниченной ответственностью": "ооо",
    "публичное акционерное общество": "пао",
    "непубличное акционерное общество": "ао",
    "закрытое акционерное общество": "зао",
    "открытое акционерное общество": "оао",
    "акционерное общество": "ао",
    "индивидуальный предприниматель": "ип",
}
_SPELT_OUT = re.compile("|".join(_LEGAL_FORMS).replace(" ", r"\s+"), re.IGNORECASE)
_SHORT_FORMS = {*_LEGAL_FORMS.values(), "нко", "нао", "llc", "ltd", "jsc", "pjsc", "inc", "plc"}
_SKIPPED = frozenset(
    [
        "в",
        "во",
        "на",
        "по",
        "за",
        "от",
        "из",
        "у",
        "с",
        "со",
        "и",
        "к",
        "о",
        "об",
        "для",
        "при",
        "n",
        "no",
        "the",
        "of",
        "at",
        "in",
        "to",
        "for",
        "and",
    ]
)
# Each line is one notion. A notion says what sort of thing a line is, never whose.
_COMMON = """
    счет р рс расчетный текущий account
    депозит вклад deposit
    деньги денежные средства дс остаток cash balance
    банк банковский кб акб bank
    брокер брокерский бк broker
    купон купонный нкд coupon
    процент процентный interest
    накопленный начисленный accrued
    вознаграждение комиссия fee
    налог налоговый сбор tax
    резерв reserve
    задолженность долг обязательство требование расчеты дз кз debt
    дебиторская дебитор должник покупатель receivable debtor
    кредиторская кредитор поставщик payable creditor
    сделка trade
    договор дог контракт contract
    итого всего общий сумма total
    оплата уплата выплата получение
    дивиденд dividend
    аванс предоплата advance
    заем займ кредит loan
    облигация бо bond
    акция share
    доход
    услуга
    контрагент
    фонд
    правила
    лицо лица
    руб рубль рублевый rub
"""
# These tell one line from another of its kind, but are no counterparty's name.
_ROLES = """
    управляющий ук manager
    депозитарий спецдепозитарий специализированный сд депозитария depository
    регистратор реестр registrar
    аудитор аудиторский аудит auditor audit
    оценщик оценка appraiser
    прочие другие иные остальные other
    компания
    овердрафт overdraft
    ндфл
    ндс
"""
_SHORTEST_PREFIX, _LONGEST_ABBREVIATION, _MOST_WORDS = 3, 5, 30
_COMMON_WEIGHT, _OWN_WEIGHT = 1, 3


def _stem(word: str) -> str:
    return _ENDING.sub("", word.casefold().replace("ё", "е")).translate(LOOK_ALIKES)


def _notions(text: str) -> dict[str, str]:
    lines = (line.split() for line in text.strip().splitlines())
    return {_stem(word): _stem(words[0]) for words in lines for word in words}


_COMMON_NOTIONS, _ROLE_NOTIONS = _notions(_COMMON), _notions(_ROLES)
_FORM_KEYS = frozenset(form.translate(LOOK_ALIKES) for form in _SHORT_FORMS)
_NAMING_A_FIRM = frozenset(map(_stem, ("банк", "брокер")))
_INTEREST = frozenset(map(_stem, ("купон", "процент")))
OVERDRAFT = _stem("овердрафт")


@lru_cache(maxsize=65536)
def _meaning(word: str) -> str:
    """Blank for a preposition or a legal form."""
    lowered = word.casefold()
    if lowered in _SKIPPED or lowered.translate(LOOK_ALIKES) in _FORM_KEYS:
        return ""
    stem = _stem(word)
    return _COMMON_NOTIONS.get(stem) or _ROLE_NOTIONS.get(stem) or stem


def _words(text: str) -> list[str]:
    short = _SPELT_OUT.sub(lambda found: _LEGAL_FORMS[" ".join(found[0].lower().split())], text)
    return _WORD.findall(short)


def name_key(name: str) -> str:
    """The same for two names that differ only in case, punctuation or the place of «ООО»."""
    words = [word.casefold().translate(LOOK_ALIKES) for word in _words(name)]
    forms = sorted(word for word in words if word in _FORM_KEYS)
    # Numbers stay apart, so that «1-12» is not «11-2».
    own = (f"{word} " if word[-1].isdecimal() else word for word in words if word not in forms)
    return "".join((*own, *forms))


def _is_own(meaning: str) -> bool:
    return bool(meaning) and meaning not in _COMMON_NOTIONS and meaning not in _ROLE_NOTIONS


def party_named(name: str) -> frozenset[str]:
    """The words that tell this counterparty from others, from a field that holds only its name."""
    words = _words(" ".join(_QUOTED.findall(name)) or name)
    return frozenset(filter(_is_own, map(_meaning, words)))


def has_legal_form(text: str) -> bool:
    capitals = filter(str.isupper, _words(text))
    return any(word.casefold().translate(LOOK_ALIKES) in _FORM_KEYS for word in capitals)


def party_in(name: str) -> frozenset[str]:
    """The same from a line's name: what is in quotes, or else what is written as a proper name."""
    if _QUOTED.search(name):
        return party_named(name)
    found: list[str] = []
    for phrase in re.split("[,:;]", name):
        words = _words(phrase)
        is_firm = has_legal_form(phrase) or not _NAMING_A_FIRM.isdisjoint(map(_meaning, words))
        follows_name = False
        for position, word in enumerate(words):
            is_proper = word[0].isupper() and (is_firm or (position > 0 and not word.isupper()))
            follows_name = is_proper or (follows_name and word.isdecimal())
            found += [word] * follows_name
    return frozenset(filter(_is_own, map(_meaning, found)))


class Wording(Struct, frozen=True, gc=False):
    meanings: frozenset[str]
    # Short words in capitals, such as «АУД», and what such words could be short for.
    abbreviations: dict[str, str]
    shortenings: dict[str, tuple[str, ...]]

    @property
    def own(self) -> frozenset[str]:
        """All but the words that any line of its kind may have."""
        return frozenset(word for word in self.meanings if word not in _COMMON_NOTIONS)

    @property
    def is_of_interest(self) -> bool:
        return not _INTEREST.isdisjoint(self.meanings)


def wording_of(name: str) -> Wording:
    words = _words(name)[:_MOST_WORDS]
    worded = [
        (word.casefold().translate(LOOK_ALIKES), meaning, word.isupper())
        for word in words
        if (meaning := _meaning(word))
    ]
    abbreviations = {
        word: meaning
        for word, meaning, in_capitals in worded
        if in_capitals and 1 < len(word) <= _LONGEST_ABBREVIATION and word.isalpha()
    }
    long = [(word, meaning) for word, meaning, _capitals in worded if word not in abbreviations]
    shortenings: dict[str, tuple[str, ...]] = {
        word[:_SHORTEST_PREFIX]: (meaning,) for word, meaning in long if word.isalpha()
    }
    for start in range(len(long) - 1):
        for end in range(start + 2, min(start + _LONGEST_ABBREVIATION, len(long) + 1)):
            initials = "".join(word[0] for word, _meaning in long[start:end])
            shortenings[initials] = tuple(meaning for _word, meaning in long[start:end])
    return Wording(frozenset(meaning for _w, meaning, _c in worded), abbreviations, shortenings)


def shared_words(first: Wording, second: Wording) -> frozenset[str]:
    """The words of either name that the other has too, in full or for short."""
    shared = first.meanings & second.meanings
    for short, full in ((first, second), (second, first)):
        for abbreviation, meaning in short.abbreviations.items():
            if abbreviation in full.shortenings:
                shared |= {meaning, *full.shortenings[abbreviation]}
    return shared


def likeness(first: Wording, second: Wording) -> float:
    """From 0 to 1. A word that any line of the kind may have counts for less."""
    shared = shared_words(first, second)
    if not shared:
        return 0
    both = [*first.meanings, *second.meanings]
    return _weight(word for word in both if word in shared) / _weight(both)


def _weight(words: Iterable[str]) -> int:
    return sum(_COMMON_WEIGHT if word in _COMMON_NOTIONS else _OWN_WEIGHT for word in words)
