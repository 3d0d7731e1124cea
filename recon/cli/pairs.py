"""`--pairs` and `--write-pairs`, and proposals on the screen."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from msgspec.structs import replace

from recon.cli.output import table, write_file
from recon.core.pairing.texts.codes import steady
from recon.core.rules.groups import Agreements, GroupLine, LeftAlone, LineGroup
from recon.core.rules.procedure import Procedure
from recon.core.statements.identifiers import plain_id
from recon.core.statements.statement import Side, Statement
from recon.i18n import _
from recon.rules.pairs_file import pairs_text
from recon.wording.figures import money
from recon.wording.pairing import member_name

if TYPE_CHECKING:
    from rich.console import Console

PairsFile = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help=_("Take the groups of lines in this file as agreed.")),
]
PairsToWrite = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help=_("Write the proposed groups of lines, to check and edit.")),
]
_ABSENT_SHOWN = 5
_FIGURE_WIDTH = 26


def with_agreements(rules: Procedure, given: Agreements, *books: Iterable[Statement]) -> Procedure:
    """A line may be gone since the group was written, but a mistyped id looks the same."""
    groups = given.groups
    for side, statements in zip(Side, books if groups else (), strict=False):
        known = {_known_as(line.label) for statement in statements for line in statement.lines}
        named = (group.of(side) for group in groups if not (group.refused or group.ended))
        gone = (lines for lines in named if all(_known_as(m.id) not in known for m in lines))
        if absent := sorted({member.id for lines in gone for member in lines}):
            ids = ", ".join(
                [*map(repr, absent[:_ABSENT_SHOWN]), *["…"] * (len(absent) > _ABSENT_SHOWN)]
            )
            message = _(
                "Lines named in --pairs as `{side}` that its statement lacks ({count}): {ids}.",
                side=side,
                count=len(absent),
                ids=ids,
            )
            typer.echo(message, err=True)
    for group in filter(lambda found: found.refused, groups):
        ours, theirs = (" + ".join(repr(member.id) for member in group.of(s)) for s in Side)
        typer.echo(_("Refused in --pairs: {ours} ≠ {theirs}.", ours=ours, theirs=theirs), err=True)
    return rules.with_agreements(given)


def _known_as(label: str) -> str:
    return plain_id(steady(label))


def write_pairs(
    path: Path, given: Agreements, new: Iterable[LineGroup], alone: Sequence[LeftAlone]
) -> None:
    """The lines left alone on a date replace those given for it."""
    from recon.documents.report import group_row

    def remark(group: LineGroup) -> str:
        row = group_row(group)
        return f"{row.reason}. {_('Difference')}: {row.difference}"

    dates = {found.date for found in alone}
    earlier = tuple(found for found in given.alone if found.date not in dates)
    kept = replace(given, alone=(*earlier, *alone), accept_exact=True)
    write_file(path, pairs_text(kept, ((group, remark(group)) for group in new)).encode())


def print_proposals(screen: "Console", proposals: Sequence[LineGroup], most: int) -> None:
    """One line each. Those with a difference come first, and then the totals."""
    if not proposals:
        return
    shown = sorted(proposals, key=lambda g: (-abs(g.difference), not g.is_total))[:most]
    title = _(
        "Proposed groups of lines ({shown} of {total})", shown=len(shown), total=len(proposals)
    )
    grid = table(title, "", _("Difference"), figures=range(2, 3))
    width = max((screen.width - _FIGURE_WIDTH) // 2, 20)
    for group in shown:
        names = (" + ".join(map(_short_name, group.of(side))) for side in Side)
        ours, theirs = (text if len(text) <= width else text[: width - 1] + "…" for text in names)
        grid.add_row(ours, f"= {theirs}", money(group.difference, signed=True))
    screen.print(grid)
    hint = _("Taken as agreed below. To check them: --write-pairs FILE; to agree: --pairs FILE.")
    screen.print(hint, end="\n\n")


def _short_name(line: GroupLine) -> str:
    return member_name(line) if line.interest else line.name or line.id
