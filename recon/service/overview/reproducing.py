"""The part of an archive that holds each result, with the files and command that reproduce it."""

from collections.abc import Iterator

import msgspec
from sqlmodel import col, select

from recon.core.results.comparison import Result
from recon.core.rules.groups import Agreements
from recon.core.serial import to_json
from recon.i18n import _
from recon.rules.pairs_file import pairs_text
from recon.rules.rulebook import to_toml
from recon.service.cases.reading import Reader
from recon.service.market.disclosure import is_closed_in_archive
from recon.service.market.for_fund import files_used
from recon.store import blobs
from recon.store.blobs import Blob
from recon.store.cases import Case, Comparison, Settlement, Submission
from recon.store.market import Acceptance, StoredMarketFile

Parts = Iterator[tuple[str, bytes]]


def as_json(value: object) -> bytes:
    return msgspec.json.format(to_json(value), indent=2) + b"\n"


def stem_of(submission: Submission) -> str:
    return f"statements/{submission.side}-{submission.version}"


class ReproducibleResults:
    """`parts` fills in the other attributes."""

    def __init__(self, reader: Reader, case: Case, shown: dict[int, Submission]) -> None:
        self.reader, self.session, self.case, self.shown = reader, reader.session, case, shown
        self.commands: dict[str, list[str]] = {}
        # Where a command's output would differ from the result, and why.
        self.remarks: list[str] = []
        self.market_files: list[StoredMarketFile] = []

    def parts(self) -> Parts:
        session, reader = self.session, self.reader
        for found in session.exec(
            select(Comparison).where(Comparison.case_id == self.case.id)
        ).all():
            name = f"comparison-{found.id}"
            if result := reader.compared(found):
                yield from self._result(name, result, found.manager_id, found.depository_id)
                yield from self._market(name, result, found)
                yield from self._previous(name, result, found)
            if found.used_id:
                tested = found.used_id, found.depository_id
                if result := reader.result(found.used_result_id, *tested):
                    yield from self._result(f"used-{found.id}", result, *tested)
        for final in session.exec(
            select(Settlement).where(Settlement.case_id == self.case.id)
        ).all():
            tests = {f"final-{final.id}": (final.used_result_id, final.used_id)}
            if final.first_id != final.used_id:
                tests[f"final-{final.id}-first"] = final.first_result_id, final.first_id
            for name, (result_id, ours) in tests.items():
                if result := reader.result(result_id, ours, final.agreed_id):
                    yield from self._result(name, result, ours, final.agreed_id)

    def _result(self, name: str, result: Result, *sides: int) -> Parts:
        ours, theirs = (self.shown[key] for key in sides)
        yield f"results/{name}.json", as_json(result)
        yield f"rules/{name}.toml", to_toml(result.rules.without_agreements()).encode()
        command = [
            *("recon", "compare", *(f"{stem_of(s)}/{s.file_name}" for s in (ours, theirs))),
            *("--manager-mapping", f"{stem_of(ours)}.mapping.toml"),
            *("--depository-mapping", f"{stem_of(theirs)}.mapping.toml"),
            *("--rules", f"rules/{name}.toml", "--fund", result.fund, "--date", str(result.date)),
            *("--detected-on", str(result.deadlines.detected_on), "--json"),
        ]
        if result.rules.agreements != Agreements():
            yield f"rules/{name}.pairs.toml", pairs_text(result.rules.agreements).encode()
            command += "--pairs", f"rules/{name}.pairs.toml"
        if ours.file_name == theirs.file_name:
            command.append("--bare-names")
        if name.startswith("final"):
            command.append("--final")
        if name.startswith("used") and result.rules.valuation.has_rules:
            self._remark(
                name, _("The command adds what the rules say, which this test leaves out.")
            )
        self.commands[f"results/{name}.json"] = command

    def _market(self, name: str, result: Result, comparison: Comparison) -> Parts:
        if result.advice is None:
            return
        session, sources = self.session, result.advice.market
        files = files_used(session, self.case.fund_id, sources)
        files = [f for f in files if not is_closed_in_archive(session, self.reader.actor, f)]
        self.market_files += files
        stored = {file.sha256: file.file_id for file in files}
        if comparison.navs_id:
            stored[session.get_one(Blob, comparison.navs_id).sha256] = comparison.navs_id
        by_then = col(Acceptance.created_at) <= comparison.created_at
        query = select(Acceptance.sha256).where(Acceptance.case_id == self.case.id, by_then)
        accepted = set(session.exec(query))
        for source in sources:
            if source.sha256 not in stored:
                self._remark(name, _("It used {file}, which has been withdrawn.", file=source.name))
                continue
            path = f"market/{source.sha256[:12]}/{source.name}"
            yield path, blobs.load(session, stored[source.sha256])
            flag = "--accepted" if source.sha256 in accepted else "--market"
            self.commands[f"results/{name}.json"] += flag, path
        if result.advice.contested:
            self._remark(
                name,
                _(
                    "The command gives the reading on all the files. For the other readings, "
                    "leave out the files that `advice.contested` names."
                ),
            )

    def _previous(self, name: str, result: Result, comparison: Comparison) -> Parts:
        if result.movement and comparison.previous_id and self.reader.opens(comparison.previous_id):
            agreed = self.session.get_one(Submission, comparison.previous_id)
            folder = f"previous/{name}"
            yield f"{folder}/{agreed.file_name}", blobs.load(self.session, agreed.file_id)
            yield f"{folder}.mapping.toml", agreed.mapping.encode()
            self.commands[f"results/{name}.json"] += [
                *("--previous", f"{folder}/{agreed.file_name}"),
                *("--previous-mapping", f"{folder}.mapping.toml"),
                *("--previous-date", str(result.movement.since)),
            ]

    def _remark(self, name: str, text: str) -> None:
        self.remarks.append(f"results/{name}.json: {text}")
