"""What a line is about, by the notions that its texts, its sections and its kind call up."""

import re
from collections.abc import Iterator
from functools import lru_cache

from msgspec import Struct

from recon.core.pairing.texts import notions
from recon.core.pairing.texts.notions import Subject
from recon.core.pairing.texts.words import cues_of, spelt_plainly
from recon.core.statements.statement import LIABILITIES, SECURITIES, Kind

# «Заем с начисленными процентами» is about the loan, and has the interest in it.
_INCLUDED = re.compile(
    r"(?<=.)(?:\b(?:с|и|включая|вкл|ч|числе|вычетом|минусом|после|incl\w*|with|net of|less|and|plus"
    r"|без|excl\w*)\b\.?|\+)\s*(?:(?:учет|незаверш|начисл|накопл|удерж|купонн|accrued|withh)\w*\.?\s*)*"
    r"(?:процент|tplus|сдел|нкд|купон|доход|обесцен|резерв|корректиров|налог|ндс|ндфл|interest|coupon|impair"
    r"|provision|tax|vat)\w*(?: (?:под |на )?(?:обесцен|доход)\w*)?"
    # «Счет для арендных поступлений» is an account.
    r"|(?<=\w )для \w+",
    re.IGNORECASE,
)

Phrases = list[frozenset[str]]


def _phrases(*texts: str) -> Phrases:
    return [frozenset(cue.split("+")) for text in texts for cue in text.split()]


_OF_ASSETS = {key: _phrases(c.either, c.asset) for key, c in notions.SUBJECTS.items()}
_OF_LIABILITIES = {key: _phrases(c.either, c.liability) for key, c in notions.SUBJECTS.items()}
_ASSET_HINTS = {key: _phrases(c.either, c.asset) for key, c in notions.HINTS.items()}
_LIABILITY_HINTS = {key: _phrases(c.either, c.liability) for key, c in notions.HINTS.items()}
_VALUES = {
    name: {value: _phrases(cues) for value, cues in aspect.values.items()}
    for name, aspect in notions.ASPECTS.items()
}
_NET = _phrases(notions.NET)
# What a kind says of an aspect.
_IMPLIED = {
    Kind.UNITS_PAYABLE: "выдача",
    Kind.REDEMPTION_PAYABLE: "погашение",
    Kind.SHARE: "акции",
    Kind.BOND: "облигации",
}


class Meaning(Struct, frozen=True, gc=False):
    subject: Subject | None
    # Whether the line's own words give the subject, and not only its section or kind.
    is_told: bool
    # The other subjects in its words, as the deposit is in «Проценты по депозиту».
    mentions: frozenset[Subject]
    # The values of each aspect: those that its own words give, and those with the hints too.
    told: dict[str, frozenset[str]] = {}
    hinted: dict[str, frozenset[str]] = {}
    is_net: bool = False


class Context(Struct, frozen=True, gc=False):
    """All that decides a line's meaning. Many lines have the same."""

    kind: Kind
    is_kind_guessed: bool
    cues: frozenset[str]
    included: frozenset[str]
    cues_in_names: frozenset[str]
    sections: tuple[str, ...]
    names_a_firm: bool
    # What its identifiers and its currency show, as words.
    implied: str


def split_off_included(text: str) -> tuple[str, str]:
    """The text without the words that say what its value includes, and those words."""
    if not (included := _INCLUDED.findall(text)):
        return text, ""
    return _INCLUDED.sub(" ", text), " ".join(included)


def _is_called_up(phrases: Phrases, cues: frozenset[str]) -> bool:
    return any(map(cues.issuperset, phrases))


@lru_cache(maxsize=4096)
def _subjects(cues: frozenset[str], *, is_owed: bool) -> tuple[Subject, ...]:
    table = _OF_LIABILITIES if is_owed else _OF_ASSETS
    return tuple(key for key, phrases in table.items() if cues and _is_called_up(phrases, cues))


@lru_cache(maxsize=4096)
def meaning_of(context: Context) -> Meaning:
    is_owed = context.kind in LIABILITIES
    said = _subjects(context.cues, is_owed=is_owed)
    included = _subjects(context.included, is_owed=is_owed)
    sections = [cues_of(spelt_plainly(text)) for text in reversed(context.sections)]
    told = [subject for subject in said if subject not in notions.CLASSES]
    if context.kind in (Kind.FEE_RESERVE, Kind.ACCRUED_INTEREST) and told[:1] != [Subject.TAX]:
        # Such a line often names only whom or what it is for.
        told.insert(0, notions.OF_KIND[context.kind])
    if context.kind in SECURITIES and Subject.SECURITY in told and told[0] not in notions.ARISING:
        told.insert(0, Subject.SECURITY)
    # A receivable that names a flat or a bond is a claim about it.
    about = notions.THINGS if context.kind is Kind.RECEIVABLE else frozenset()
    mentions, told = frozenset((*told, *included)), [found for found in told if found not in about]
    subject = next(iter((*told, *_hinted_subjects(context, sections, said))), None)
    hints = (context.cues_in_names, *sections[:1], cues_of(_IMPLIED.get(context.kind, "")))
    own = _aspects(subject, context.cues | cues_of(context.implied))
    hinted: dict[str, frozenset[str]] = {}
    for cues in reversed(hints):
        hinted |= _aspects(subject, cues)
    return Meaning(
        subject=subject,
        is_told=bool(told),
        mentions=mentions - {subject},
        told=own,
        hinted=hinted | own,
        is_net=_is_called_up(_NET, context.cues | context.included),
    )


def _hinted_subjects(
    context: Context, sections: list[frozenset[str]], said: tuple[Subject, ...]
) -> Iterator[Subject]:
    """The likeliest first."""
    is_owed = context.kind in LIABILITIES
    of_kind = notions.OF_KIND.get(context.kind)
    if context.is_kind_guessed and of_kind in _subjects(context.cues_in_names, is_owed=is_owed):
        # The guess came from a word in a firm's name, as «Кредитный банк» has.
        of_kind = None
    in_sections = [_subjects(cues, is_owed=is_owed) for cues in sections]
    hinting = _LIABILITY_HINTS if is_owed else _ASSET_HINTS
    named = context.cues.union(context.cues_in_names, *sections[:1])
    hints = [
        *_subjects(cues_of(context.implied), is_owed=is_owed),
        *([of_kind] if of_kind and any(of_kind in found for found in in_sections) else ()),
        *(found[0] for found in in_sections if found),
        *([of_kind] if of_kind else ()),
        *(subject for subject, phrases in hinting.items() if _is_called_up(phrases, named)),
    ]
    yield from (subject for subject in hints if subject not in notions.CLASSES)
    if Subject.MONEY in (*said, *hints):
        yield Subject.ACCOUNT if context.names_a_firm else Subject.MONEY
    if not context.names_a_firm:
        yield from said


def _aspects(subject: Subject | None, cues: frozenset[str]) -> dict[str, frozenset[str]]:
    found = {}
    for name, aspect in notions.ASPECTS.items():
        if cues and subject in aspect.subjects:
            values = _VALUES[name].items()
            found[name] = frozenset(key for key, phrases in values if _is_called_up(phrases, cues))
    return {name: values for name, values in found.items() if values}
