"""Damaged files of every format give a statement or located errors, and never anything else."""

import os
import random
import re

import pytest

from recon.core.comparison.compare import compare
from recon.core.serial import to_json
from recon.intake.common.given import Given
from recon.problems import BadInputError
from recon.rules.rulebook import preset
from recon.wording.notices import notice_text
from tests.intake.files.test_formats import ROWS
from tests.intake.filings.test_workbook import FIRST, SECOND
from tests.intake.layout.test_layouts import REPORT
from tests.support import workbooks
from tests.support.forms import FUNDSXML, form_0420502
from tests.support.statements import DAY, EXAMPLES, read, reading

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "150"))
SPICE = [
    *(b"", b"0", b"-1", b"999999999", b"1e400", b"nan", b"inf", b"1,5", b"#REF!", b"\x00", b"\xff"),
    *(b'"', b";", b",", b"\n", b"<", b">", b"&", b"[", b"{", b"null", b"ZZZ9", b"31.02.2024"),
    *(word.encode() for word in ("Итого", "Акции", "Обязательства", "²", "٣", "Стоимость")),
]
SAMPLES = {
    "csv": (EXAMPLES / "manager.csv").read_bytes,
    "report": lambda: REPORT.format(shares="425 196,00").encode(),
    "json": lambda: to_json(reading((EXAMPLES / "manager.csv").read_bytes(), Given()).as_json()),
    "fundsxml": FUNDSXML.encode,
    "0420502": lambda: form_0420502([FIRST, SECOND]),
    **{write.__name__: lambda write=write: write({"S": ROWS}) for write in workbooks.WRITERS},
}


def damaged(content, chance):
    for _change in range(chance.choice([1, 1, 2, 5])):
        words = list(re.finditer(rb'(?<=[>";,\n])[^<>";,\n]+', content))
        if words and chance.random() < 0.6:
            start, end = chance.choice(words).span()
            new = chance.choice([chance.choice(SPICE), chance.choice(words)[0]])
        else:
            start = chance.randrange(len(content) + 1)
            end, new = start + 1, chance.choice([chance.randbytes(1), b"\xff", b""])
        content = content[:start] + new + content[end:]
    return content


def variant(content, chance):
    if not content.startswith(b"PK") or chance.random() < 0.2:
        return damaged(content, chance)
    parts = workbooks.parts_of(content)
    name = chance.choice([name for name in parts if "theme" not in name and "docProps" not in name])
    return workbooks.zipped(parts | {name: damaged(parts[name], chance)})


@pytest.mark.parametrize("sample", SAMPLES)
def test_a_damaged_file_is_read_or_refused(sample):
    original, chance, outcomes = SAMPLES[sample](), random.Random(sample), set()
    for _round in range(ROUNDS):
        try:
            statement = read(variant(original, chance), Given(), name="file")
        except BadInputError as error:
            refused = error
        else:
            result = compare(statement, statement, preset("default"), DAY)
            assert (result.items, result.nav.difference) == ((), 0)
            assert to_json(result)
            assert all(map(notice_text, result.warnings))
            outcomes.add("read")
            continue
        assert all(problem.file == "file" and problem.expected for problem in refused.problems)
        assert to_json(refused.as_json())
        outcomes.add("refused")
    assert outcomes == {"read", "refused"}
