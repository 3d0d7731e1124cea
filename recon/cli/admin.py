"""`recon admin`: set-up, straight on the database."""

from typing import TYPE_CHECKING, Annotated

import typer

from recon.cli import inputs
from recon.cli.output import console, table
from recon.core.statement import Side
from recon.i18n import _
from recon.rules.rulebook import DEFAULT

if TYPE_CHECKING:
    from recon.store.database import Database

app = typer.Typer(
    help=_("Set up organisations, funds and tokens."), no_args_is_help=True, rich_markup_mode=None
)

Name = Annotated[str, typer.Option(metavar="TEXT", help=_("The name to print in the act."))]
Party = Annotated[str, typer.Option(metavar="ORG", help=_("The organisation's code."))]


def database() -> "Database":
    from recon.settings import load_settings
    from recon.store.schema import open_database

    return open_database(load_settings())


@app.command(help=_("Bring the database to the current schema."))
def migrate() -> None:
    database()
    typer.echo(_("The database is up to date."))


@app.command(help=_("Add a management company or a depository."))
def add_org(code: str, name: Name, role: Annotated[Side, typer.Option()]) -> None:
    from recon.cases import directory

    directory.add_organisation(database(), code, name, role)
    typer.echo(_("Added: {code}", code=code))


@app.command(help=_("Add a fund between two organisations."))
def add_fund(
    code: str, name: Name, manager: Party, depository: Party, rules: inputs.Rules = DEFAULT
) -> None:
    from recon.cases import directory

    parties = {Side.MANAGER: manager, Side.DEPOSITORY: depository}
    directory.add_fund(database(), code, name, parties, inputs.load_rules(rules))
    typer.echo(_("Added: {code}", code=code))


@app.command(help=_("Print a new token. It cannot be shown again."))
def add_token(
    org: str, name: Annotated[str, typer.Option(help=_("What the token is for."))] = "token"
) -> None:
    from recon.cases import directory

    typer.echo(directory.add_token(database(), org, name))


@app.command(help=_("List the tokens with their numbers."))
def list_tokens() -> None:
    from recon.cases import directory

    tokens = table(_("No."), _("Organisation"), _("Name"), _("Created"), _("Revoked"))
    for token, organisation in directory.list_tokens(database()):
        moments = (
            f"{at:%Y-%m-%d %H:%M} UTC" if at else "" for at in (token.created_at, token.revoked_at)
        )
        tokens.add_row(str(token.id), organisation.code, token.name, *moments)
    console().print(tokens)


@app.command(help=_("Revoke a token, given its number or the token itself."))
def revoke_token(token: str) -> None:
    from recon.cases import directory

    directory.revoke_token(database(), token)
    typer.echo(_("The token is revoked."))
