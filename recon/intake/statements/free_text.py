"""Finds the fund's name and the NAV date in the titles and notes around a table."""

import re
from itertools import pairwise

from recon.core.statements.fund_names import core_of_fund
from recon.core.statements.statement import Place
from recon.intake.common.draft import Draft
from recon.intake.values.dates import dates_in

Text = tuple[str, Place]

_FUND_IN_TITLE = re.compile(
    r"(?:\b[ОЗИБ]?ПИФ|\b(?:\w+\s+)?паев\w+\s+инвестиционн\w+\s+фонд|\bфонд|\bfund)[^«\"“]{0,80}"
    r"[«\"“][^»\"”]+[»\"”]+"
    r"|(?:\b[ОЗИБ]?ПИФ\w?|\b(?:\w+\s+)?паев\w+\s+инвестиционн\w+\s+фонда?)\s.+?"
    r"(?=\s+(?:на|по состоянию|за|ООО|АО|ПАО)\s|\s[0-9]{2,4}[-./][0-9]{2}[-./]|[,(|:]|$)",
    re.IGNORECASE,
)
# «Золотник · открытый фонд металлов».
_FUND_BEFORE_TYPE = re.compile(
    r"^(?:«[^«»]{3,80}»|[^,:·|—–]{3,60}?)(?=(?:\s*[,:·|(—–-]\s*|\s(?=[ОЗИБ]ПИФ\W*\w*\W*$))"
    r"(?:(?:открыт|закрыт|интервальн|биржев|паев)\w+\s.*(?:фонд|ПИФ)|[ОЗИБ]?ПИФ\b"
    r"|(?:open|closed)[-\s].*fund\b))",
    re.IGNORECASE,
)
_FUND_IN_ENGLISH = re.compile(
    r"[^,:а-яё]*\b(?:ETF|Fund)\b(?!\s+(?:holdings|report|statement))", re.I
)
_FUND_BY_LABEL = re.compile(r"(?<=\bФонд: ).+|(?<=\bFund: ).+", re.IGNORECASE)
_FUND_UNQUOTED = re.compile(r"\b[Фф]онд[ау]? [А-ЯЁA-Z].*?(?=\s+(?:на|по состоянию|за)\s|[,(|]|$)")
_FUND_PATTERNS = (
    _FUND_IN_TITLE,
    _FUND_IN_ENGLISH,
    _FUND_BY_LABEL,
    _FUND_UNQUOTED,
    _FUND_BEFORE_TYPE,
)
_COMPACT_DATE = re.compile(r"(?<![0-9])(20[0-9]{2})([01][0-9])([0-3][0-9])(?![0-9.])")

_AS_OF = re.compile(
    r"(?:\bна|\bза|as\s+of|as\s+at|\bon)(?:\s+дату|\s+конец(?:\s+\w+)?\s+дня)?"
    r"(?:\s+[0-9]{1,2}[:.][0-9]{2}(?::[0-9]{2})?(?:\s*\(?МСК\)?)?)?[\s:,«\"]*$",
    re.IGNORECASE,
)

_OTHER_EVENT = re.compile(
    r"сформирован|формировани|составлен|печат|выгру[жз]|создан|регистр|лиценз|договор|правил|выдач|выдан|подписан|отправ"
    r"|указани|приказ|положени|закон|printed|generated|created|exported|inception|licen[cs]e",
    re.IGNORECASE,
)
# Of a period, the last day is the NAV date.
_RANGE_MARK = re.compile(r"\s*(?:г\.)?\s*(?:[-–—]|по|to)\s*")
_TO_DATE = re.compile(r"\s*(?:г\.)?\s*(?:[-–—]|по|to)\s*[0-9]{1,4}[./ -]\w{1,9}[./ -][0-9]")
_OF_NAV = re.compile(r"по\s+состоянию|\bСЧА\b|чист\w+\s+актив|\bNAV\b|net\s+asset", re.IGNORECASE)
_LABELLED_DATE = re.compile(r"(?:\w+\s){0,3}(?:дата|день|date)\b", re.IGNORECASE)
_OTHER_DAY = re.compile(
    r"(?:printed|generated|created|exported|produced|prepared|run)\s+on[\s:]*$"
    r"|(?:предыдущ|прошл|сравнен|\bкурс|пред\.|\bprev|prior|compar|\brun\b|действ)[^.;]{0,40}$|___[^А-яA-z]*$",
    re.IGNORECASE,
)


def names_fund(text: str) -> bool:
    return any(pattern.search(text) for pattern in (_FUND_IN_TITLE, _FUND_IN_ENGLISH))


def names_other_event(text: str) -> bool:
    return _OTHER_EVENT.search(text) is not None


def speaks_of_nav(text: str) -> bool:
    return _OF_NAV.search(text) is not None


def has_dates(texts: list[Text]) -> bool:
    return any(_dates_in(texts))


def fund_in(draft: Draft) -> Text | None:
    titles = draft.titles
    # A long name may be wrapped.
    wrapped = [(f"{first} {second}", place) for (first, place), (second, _next) in pairwise(titles)]
    quoted = [title for title in wrapped if re.search('[«"“]', title[0])]
    texts = [*titles, *quoted, *draft.notes]
    found = [
        (name[0].strip(), place)
        for pattern in _FUND_PATTERNS
        for text, place in texts
        if (name := pattern.search(text)) and core_of_fund(name[0])
    ]
    return next(iter(found), None)


def likeliest_dates(draft: Draft, *, only_sure: bool) -> tuple[list[Text], list[Text]]:
    """The dates that are said to be the NAV date or, failing those, the ones that may be.

    The titles of the sheets with lines outrank the other sheets', and those any note.
    """
    sheets = {table.sheet for table in draft.tables}
    own = [title for title in draft.titles if title[1].sheet in sheets]
    of_nav = [title for title in own if _OF_NAV.search(title[0])]
    tiers = [_dates_in(texts) for texts in (own, draft.titles)]
    if len(sheets) == 1 and (named := _dates_in(of_nav)[0]):
        return named, []
    for as_of, _others in tiers:
        if as_of:
            return as_of, []
    if only_sure:
        return [], []
    noted = _dates_in(draft.notes)[0]
    labelled = _dates_in([note for note in draft.notes if _LABELLED_DATE.match(note[0])])[1]
    compact = [
        ("-".join(found.groups()), place)
        for text, place in (*draft.titles, *draft.notes[:3])
        for found in _COMPACT_DATE.finditer(text)
    ]
    # «Расчёт СЧА № 5 от 30.04.2025», where the file has no other date.
    issued = [
        (found[0], place)
        for text, place in own
        if speaks_of_nav(text) or names_fund(text)
        for found in dates_in(text)
        if (before := text[: found.start()]).endswith(" от ") and not names_other_event(before)
    ]
    bare = (others for _as_of, others in tiers)
    return [], next(filter(None, (*bare, noted, labelled, compact[:1], issued[:1])), [])


def _dates_in(texts: list[Text]) -> tuple[list[Text], list[Text]]:
    """Those that follow «на» or «as of», and the others that may be the NAV date."""
    as_of, others = [], []
    for text, place in texts:
        start = 0
        for found in sorted(dates_in(text), key=lambda found: found.start()):
            before, start = text[start : found.start()], found.end()
            # «Exported on» is no date of valuation, although «valued on» is.
            if _OTHER_DAY.search(before) or _TO_DATE.match(text, start):
                continue
            if _AS_OF.search(before) or _RANGE_MARK.fullmatch(before):
                as_of.append((found[0], place))
            elif not _OTHER_EVENT.search(before) and not re.search(r"\b(?:от|с|до)\s*$", before):
                others.append((found[0], place))
    return as_of, others
