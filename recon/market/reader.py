"""A file of market data, told by its content."""

import hashlib

from recon.core.results.advice import MarketSource
from recon.i18n import _
from recon.intake.common import limits
from recon.intake.common.draft import Workbook
from recon.intake.common.mapping import Mapping
from recon.intake.files.detect import XmlTree, open_file
from recon.intake.values.texts import clean
from recon.market import cbr, moex
from recon.market.data import Dataset, MarketFile
from recon.market.table import read_table
from recon.problems import BadInputError, refusal


def read_market(content: bytes, name: str, supplied_by: str) -> MarketFile:
    source = MarketSource(
        clean(name)[: limits.NAME_CHARACTERS], hashlib.sha256(content).hexdigest(), supplied_by
    )
    try:
        return MarketFile(source, _dataset(content))
    except BadInputError as error:
        raise error.in_file(source.name) from None


def _dataset(content: bytes) -> Dataset:
    opened = open_file(content, Mapping())
    if isinstance(opened, XmlTree) and (points := cbr.read_cbr_xml(opened.root)) is not None:
        return Dataset(points)
    if isinstance(opened, Workbook) and (points := cbr.read_interest_rates(opened)):
        return Dataset(points)
    if blocks := moex.blocks_of(opened):
        return moex.read_iss(blocks)
    if isinstance(opened, XmlTree):
        raise refusal(
            "market", _("a reply of the Bank of Russia or of the Moscow Exchange"), opened.root.tag
        )
    return Dataset(read_table(opened))
