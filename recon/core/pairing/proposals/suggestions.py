"""Unpaired items whose names are so similar that a person should look at them."""

from collections.abc import Iterable, Sequence

from recon.core.results.comparison import Discrepancy, Suggestion
from recon.core.statements.items import isins_contradict
from recon.core.statements.statement import LIABILITIES, Line

SIMILAR_PERCENT = 80
# Matching names is quadratic, so only each side's largest unpaired items are tried.
MOST_ITEMS = 300


def suggest_pairs(largest_first: Sequence[Discrepancy]) -> tuple[Suggestion, ...]:
    ours = _named(item.manager for item in largest_first if item.depository is None)
    theirs = _named(item.depository for item in largest_first if item.manager is None)
    if not ours or not theirs:
        return ()
    from rapidfuzz import fuzz, process, utils  # noqa: PLC0415 - most runs never need it

    suggestions = []
    for line, name in ours:
        similar = process.extract(
            name,
            [their_name for _line, their_name in theirs],
            scorer=fuzz.token_sort_ratio,
            processor=utils.default_process,
            score_cutoff=SIMILAR_PERCENT,
        )
        for their_name, _score, index in similar:
            other = theirs[index][0]
            same_side = (line.kind in LIABILITIES) == (other.kind in LIABILITIES)
            if same_side and not isins_contradict(line, other):
                suggestions.append(Suggestion(line.label, other.label, name, their_name))
                del theirs[index]
                break
    return tuple(suggestions)


def _named(lines: Iterable[Line | None]) -> list[tuple[Line, str]]:
    return [(line, line.name) for line in lines if line and line.name][:MOST_ITEMS]
