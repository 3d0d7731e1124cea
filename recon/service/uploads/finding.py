"""Finds which of its sender's funds a file is of."""

import re
from collections import defaultdict
from collections.abc import Sequence

from msgspec import Struct

from recon.core.statements.statement import spellings
from recon.intake.filings.entries import Entry, Likeness, owners_of
from recon.intake.survey import opening_words
from recon.service.access.actors import Actor
from recon.service.uploads.submitting import Upload, as_given
from recon.store.parties import Fund


class Match(Struct, frozen=True):
    fund: Fund
    # False if only a shortened name matched: two firms' funds may share one.
    is_sure: bool


def is_open_to(actor: Actor, fund: Fund) -> bool:
    return not actor.funds or fund.id in actor.funds


def funds_named(
    entries: Sequence[Entry], served: Sequence[Fund], actor: Actor
) -> list[Match | None]:
    """For each entry, its fund among all that the organisation serves, if the actor may use it."""
    matches = [
        Match(served[owner[0]], owner[1] > Likeness.SHORT_NAME) if owner else None
        for owner in owners_of(entries, list(map(as_given, served)))
    ]
    return [found if found and is_open_to(actor, found.fund) else None for found in matches]


class FundFinder:
    """For a file that is no filing: by its header or titles, or else by its own name."""

    def __init__(self, funds: Sequence[Fund]) -> None:
        self.by_spelling: dict[str, list[Fund]] = defaultdict(list)
        for fund in funds:
            for spelling in spellings(fund.code) | spellings(fund.name):
                self.by_spelling[spelling].append(fund)

    def fund_of(self, upload: Upload) -> Fund | None:
        words = re.split(r"[\s_.]+", upload.name) + re.split(r"\W+|_", upload.name)
        for texts in (opening_words(upload.content), words):
            keys = (key for text in texts for key in spellings(text))
            named = {fund.id: fund for key in keys for fund in self.by_spelling.get(key, ())}
            if len(named) == 1:
                return named.popitem()[1]
        return None
