"""Keeps the import paths of earlier releases working after their modules have moved."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

# Each old module, and the modules that now hold its names. A folder that is gone has none.
MOVED = {
    "cases": "",
    "cases.admin": "",
    "intake.formats": "",
    "cases.access": "service.access.visibility service.access.actors",
    "cases.accounts": "service.accounts.sign_in",
    "cases.admin.channels": "service.jobs.channels",
    "cases.admin.common": "service.accounts.administration",
    "cases.admin.directory": "service.funds.directory",
    "cases.admin.people": "service.accounts.users",
    "cases.admin.verifying": "service.audit.verifying",
    "cases.attachments": "service.cases.attachments",
    "cases.audit": "service.audit.log",
    "cases.calendar": "service.overview.calendar",
    "cases.checking": "service.market.checking",
    "cases.comparing": "service.reconciling.comparing",
    "cases.day": "service.overview.today",
    "cases.deadlines": "service.overview.deadlines",
    "cases.delivering": "service.jobs.delivering",
    "cases.desk": "service.cases.transaction",
    "cases.discrepancies": "service.cases.threads",
    "cases.dispatching": "service.jobs.dispatching",
    "cases.documents": "service.paperwork.approving",
    "cases.dossiers": "service.paperwork.contents",
    "cases.evidence": "service.overview.evidence",
    "cases.funds": "service.funds.listing",
    "cases.history": "service.overview.fund_history",
    "cases.issuing": "service.paperwork.numbering",
    "cases.jobs": "service.jobs.running",
    "cases.mappings": "service.funds.mappings",
    "cases.market_data": "service.market.for_fund",
    "cases.market_fetching": "service.market.fetching",
    "cases.market_files": "service.market.files",
    "cases.messages": "service.disputes.messages",
    "cases.monitoring": "service.jobs.monitoring",
    "cases.notifying": "service.disputes.notifying",
    "cases.outcome": "service.cases.summary",
    "cases.proposals": "service.agreements.proposals",
    "cases.proposing": "service.agreements.proposals",
    "cases.queries": "service.cases.lookups",
    "cases.recalculating": "service.recalculations.running",
    "cases.recalculations": "service.recalculations.results",
    "cases.refusals": "service.common.refusals",
    "cases.rendering": "service.paperwork.rendering",
    "cases.retrying": "service.jobs.retrying",
    "cases.rulebooks": "service.funds.rulebooks",
    "cases.rules_in_force": "service.funds.rulebooks",
    "cases.settling": "service.reconciling.settling",
    "cases.shapes": "service.common.user_input service.common.paging",
    "cases.staging": "service.uploads.previewing",
    "cases.statements": "service.cases.statements",
    "cases.states": "service.cases.statuses",
    "cases.steps": "service.cases.next_steps",
    "cases.submitting": "service.uploads.submitting",
    "cases.terms": "service.funds.proposal_terms",
    "cases.threads": "service.cases.threads",
    "cases.timeline": "service.audit.timeline",
    "cases.viewing": "service.overview.case_view service.cases.summary",
    "cases.wording": "service.cases.next_steps service.audit.event_texts",
    "core.advice": "core.results.advice",
    "core.calendar": "core.rules.calendar core.results.deadlines",
    "core.causes": "core.comparison.causes",
    "core.changes": "core.comparison.changes",
    "core.compare": "core.comparison.compare",
    "core.coverage": "core.comparison.coverage",
    "core.dispute": "core.comparison.dispute",
    "core.facts": "core.statements.facts",
    "core.items": "core.statements.items",
    "core.lots": "core.statements.lots",
    "core.procedure": "core.rules.procedure",
    "core.recalculation": "core.results.recalculation",
    "core.reserve": "core.rules.reserve",
    "core.result": "core.results.comparison",
    "core.statement": "core.statements.statement",
    "core.terms": "core.statements.inputs",
    "core.threshold": "core.comparison.threshold",
    "core.totals": "core.comparison.totals",
    "core.valuation": "core.rules.valuation",
    "core.versions": "core.comparison.versions",
    "intake.arithmetic": "intake.statements.exchange_rates",
    "intake.assemble": "intake.statements.assemble",
    "intake.body": "intake.layout.table_rows",
    "intake.cells": "intake.values.texts",
    "intake.conventions": "intake.statements.conventions",
    "intake.converter": "intake.values.converter",
    "intake.dates": "intake.values.dates",
    "intake.draft": "intake.common.draft",
    "intake.fields": "intake.common.fields",
    "intake.flows": "intake.values.cash_flows",
    "intake.formats.archive": "intake.files.xml",
    "intake.formats.delimited": "intake.files.delimited",
    "intake.formats.detect": "intake.files.detect",
    "intake.formats.grid": "intake.files.workbooks",
    "intake.formats.html": "intake.files.html",
    "intake.formats.json_file": "intake.files.json_file",
    "intake.formats.listing": "intake.files.json_file",
    "intake.formats.ods": "intake.files.ods",
    "intake.formats.spreadsheet_xml": "intake.files.spreadsheet_xml",
    "intake.formats.text": "intake.common.encodings",
    "intake.formats.xls": "intake.files.xls",
    "intake.formats.xlsx": "intake.files.xlsx",
    "intake.formats.xml": "intake.files.xml",
    "intake.given": "intake.common.given",
    "intake.header": "intake.statements.fund_and_date",
    "intake.headings": "intake.layout.column_names",
    "intake.isins": "intake.statements.isins",
    "intake.kinds": "intake.statements.kinds",
    "intake.limits": "intake.common.limits",
    "intake.lines": "intake.statements.columns",
    "intake.mapping": "intake.common.mapping",
    "intake.numbers": "intake.values.numbers",
    "intake.operations": "intake.lists.operations",
    "intake.outline": "intake.statements.sections",
    "intake.periods": "intake.layout.column_names",
    "intake.plain_table": "intake.lists.plain_table",
    "intake.preamble": "intake.layout.titles",
    "intake.rates": "intake.statements.exchange_rates",
    "intake.records": "intake.statements.columns",
    "intake.rows": "intake.layout.row_roles",
    "intake.sheets": "intake.layout.tables",
    "intake.stated_errors": "intake.lists.stated_errors",
    "intake.subtotals": "intake.statements.subtotals",
    "intake.summaries": "intake.statements.subtotals",
    "intake.title_units": "intake.layout.titles",
    "intake.vocabulary": "intake.common.vocabulary",
}


class OldPaths:
    """An import hook. Python asks it only about modules that it has not found as files."""

    def find_spec(self, name: str, *_where: object) -> ModuleSpec | None:
        package, _dot, path = name.partition(".")
        if package != "recon" or path not in MOVED:
            return None
        return ModuleSpec(name, self, is_package=not MOVED[path])  # type: ignore[arg-type]

    def create_module(self, _spec: ModuleSpec) -> None:
        return None

    def exec_module(self, old: ModuleType) -> None:
        paths = MOVED[old.__name__.removeprefix("recon.")].split()
        homes = [import_module(f"recon.{path}") for path in paths]
        if len(homes) == 1:
            sys.modules[old.__name__] = homes[0]
        for home in reversed(homes):
            vars(old).update({k: v for k, v in vars(home).items() if not k.startswith("__")})
