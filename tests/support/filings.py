"""An invented fund that fills every breakdown of form 0420502, and the form in each of its shapes.

The writers know the form by its numbers and by patterns of their own, not by the reader's labels.
"""

import datetime as dt
import io
import json
import re
from collections import Counter
from decimal import Decimal
from functools import cache
from itertools import count
from typing import NamedTuple
from xml.sax.saxutils import escape

import openpyxl
from stdnum import isin as isins

from recon.core.statements.statement import Kind
from tests.support.statements import DAY, ROOT
from tests.support.workbooks import saved

PASSPORT, HOME = "паспорт 00 00 123456", "г. Заозёрск, ул. Тихая, д. 1, кв. 2"
# Each breakdown of the 2025 edition: the line that it itemises, and the kind of its rows.
BREAKDOWNS = {
    "1.1": ("01.01.01", Kind.CASH),
    "1.2": ("01.02.01", Kind.DEPOSIT),
    "1.3": ("01.03.01", Kind.CASH),
    "2.1": ("02.01.01", Kind.BOND),
    "2.2": ("02.02", Kind.BOND),
    "2.3": ("02.03", Kind.BOND),
    "2.4": ("02.04", Kind.BOND),
    "2.5": ("02.05", Kind.DEPOSITARY_RECEIPT),
    "2.6": ("02.06", Kind.FUND_UNIT),
    "2.7": ("02.07.01", Kind.SHARE),
    "2.8": ("02.08", Kind.OTHER_ASSET),
    "2.9": ("02.09.01", Kind.BOND),
    "2.10": ("02.09.02", Kind.OTHER_ASSET),
    "2.11": ("02.10", Kind.OTHER_ASSET),
    "3.1": ("03.01.01", Kind.BOND),
    "3.2": ("03.01.02", Kind.BOND),
    "3.3": ("03.02", Kind.BOND),
    "3.4": ("03.03", Kind.DEPOSITARY_RECEIPT),
    "3.5": ("03.04", Kind.FUND_UNIT),
    "3.6": ("03.05", Kind.SHARE),
    "3.7": ("03.06", Kind.OTHER_ASSET),
    "4.1": ("04.01", Kind.REAL_ESTATE),
    "4.2.1": ("04.03", Kind.LEASE_RIGHT),
    "4.2.2": ("04.04", Kind.LEASE_RIGHT),
    **{f"5.{n}": (f"05.0{n}", Kind.PROPERTY_RIGHT) for n in range(1, 6)},
    **{f"6.{n}.{m}": (f"06.0{n}", Kind.LOAN) for n in (1, 2) for m in (1, 2)},
    "7": ("07", Kind.DERIVATIVE),
    "8.1": ("08.04", Kind.RECEIVABLE),
    "8.2": ("08.02", Kind.RECEIVABLE),
    **{f"9.{n}": (f"09.0{n}", Kind.OTHER_ASSET) for n in (1, 2, 3)},
    "9.4": ("09.04.01", Kind.PRECIOUS_METAL),
    "9.5": ("09.04.02", Kind.PRECIOUS_METAL),
    "9.6": ("09.05", Kind.OTHER_ASSET),
    "9.7": ("09.06", Kind.OTHER_ASSET),
    "L1": ("10.9", Kind.PAYABLE),
    "L2": ("10.1", Kind.PAYABLE),
    "L3": ("12", Kind.OTHER_LIABILITY),
}
OF_2019 = [number for number in BREAKDOWNS if number not in ("1.3", "7", "L3")]
SMALL_RECEIVABLES, SMALL_PAYABLES, RESERVE = map(Decimal, ("70.07", "30.03", "500.05"))
# The first pattern that fits a column's label says what goes in it.
_COLUMNS = {
    "decoy": "доля от|фактическ|по документу-основанию|количество единиц|рыночная стоимость баз",
    "other": "представляемых|номер кредитной|организационно|код государства|код страны",
    "value": "стоимость актива|стоимость\\s+для|сумма денежных|– сумма|– стоимость|^справедливая",
    "quantity": "количество\\s+в составе|^масса|^количество ценных",
    "passport": "удостоверяющем",
    "home": "^адрес|^место нахождения",
    "isin": "isin",
    "reg_number": "номер.*выпуска|номер\\s+правил",
    "cadastral_no": "^кадастровый",
    "contract_no": "^номер (кредитного )?договора",
    "ogrn": "огрн",
    "inn": "инн",
    "currency": "^код валюты",
    "basis": "^основание",
    "description": "^вид \\(опис|^сведения, позв|^вид объекта|^вид драг|^полное название|^индивид"
    "|^наименование (производного|инвестиционного)",
    "counterparty_name": "^фамилия|^(полное (фирменное )?)?наименование "
    "(?!бирж|субъекта|муницип|лица|вида|и назн)",
}


class Holding(NamedTuple):
    table: str
    fields: dict


def holding(table, serial, value=None, **fields):
    body = f"RU000Z{serial:05d}"
    is_person = table in ("4.2.1", "6.1.1", "6.2.1", "8.1", "L1")
    invented = {
        "value": Decimal(serial * 100_003) / 100 if value is None else Decimal(value),
        "quantity": Decimal(serial),
        "isin": body + isins.calc_check_digit(body),
        "reg_number": f"1-01-{serial:05d}-Z",
        "cadastral_no": f"00:00:0000001:{serial}",
        "contract_no": f"Д-{serial}/24",
        "ogrn": f"10000000{serial:05d}",
        "inn": f"00000{serial:05d}",
        "bank_account": f"407018100000000{serial:05d}",
        "currency": "RUB",
        "basis": f"Договор № Д-{serial}/24",
        "description": f"Предмет {serial}",
        "counterparty_name": f"Заёмщиков {serial}" if is_person else f"ООО «Контрагент {serial}»",
        "passport": PASSPORT,
        "home": HOME,
        "decoy": Decimal("7.77"),
    }
    return Holding(table, invented | fields)


def meaning(label):
    text = " ".join(label.lower().split())
    return next((name for name, pattern in _COLUMNS.items() if re.search(pattern, text)), None)


class Fund(NamedTuple):
    holdings: list
    name: str = "ОПИФ «Север»"
    number: str = "0001"
    date: dt.date = DAY

    def lines(self):
        """The form's figures, by the codes of the 2025 edition."""
        figures = Counter()
        own = [("08.04", SMALL_RECEIVABLES), ("10.9", SMALL_PAYABLES), ("11.01", RESERVE)]
        for code, value in own + [
            (BREAKDOWNS[h.table][0], h.fields["value"]) for h in self.holdings
        ]:
            parts = code.split(".")
            for depth in range(1, len(parts) + 1):
                figures[".".join(parts[:depth])] += value
        assets = sum(figures[f"0{n}"] for n in range(1, 10))
        owed = figures["10"] + figures["11"] + figures["12"]
        totals = {"13": owed, "14": assets - owed, "15": Decimal(1), "16": assets - owed}
        return dict(figures, assets=assets) | totals

    @property
    def nav(self):
        return self.lines()["14"]

    def lines_of_2019(self):
        lines = self.lines()
        moved = {"09": "assets", "12": "13", "13": "14", "14": "15", "15": "16", "11.1": "11.01"}
        lines |= {"07" + code[2:]: value for code, value in lines.items() if code[:2] == "09"}
        return lines | {old: lines.get(new) for old, new in moved.items()}

    def rows(self, table):
        return [found.fields for found in self.holdings if found.table == table]


def full_fund(tables=BREAKDOWNS, **particulars):
    serials = count(1)
    holdings = [holding(table, next(serials)) for table in tables for _row in range(2)]
    return Fund(holdings, **particulars)


def small_fund(cash="1000000.00", **particulars):
    holdings = [holding("1.1", 1, cash), holding("2.7", 2), holding("8.2", 3), holding("L2", 4)]
    return Fund(holdings, **particulars)


def number_in(title, *, of_2019=False):
    """The breakdown that a title opens, in the numbers of the 2025 edition."""
    found = re.search(r"(?:^|Подраздел\s+)(\d[\d.]*?)\.?\s", title.strip())
    if not found:
        return None
    if "Кредиторская" in title or "«Обязательства»" in title:
        return f"L{found[1]}"
    return "9" + found[1][1:] if of_2019 and found[1].startswith("7.") else found[1]


@cache
def taxonomy():
    return json.loads((ROOT / "recon/intake/filings/taxonomy-7.1.json").read_text())["tables"]


def _tables(fund):
    """Each table of the 2025 edition that has a figure: its rows as (heading, key, cells)."""
    lines = fund.lines()
    particulars = {"Раздел 1": [fund.name, fund.number], "Раздел 2": [fund.date, "RUB"]}
    for table in taxonomy():
        title, (first, *_others) = table["title"], table["rows"]
        fields = [meaning(column["label"]) for column in table["columns"]]
        if title[:8] in particulars:
            rows = [(first, None, particulars[title[:8]])]
        elif title.startswith("Раздел"):
            codes = ("assets" if "Подраздел 10" in title else r.get("code") for r in table["rows"])
            rows = [(r, None, [lines.get(c)]) for r, c in zip(table["rows"], codes, strict=True)]
        else:
            held = fund.rows(number_in(title))
            rows = [(first, row, [row.get(field) for field in fields]) for row in held]
            totals = [sum(r["value"] for r in held) if f == "value" else None for f in fields]
            rows += [(table["rows"][-1], None, totals)] * bool(held)
        if any(cell is not None for *_rest, cells in rows for cell in cells):
            yield table, rows


def _as_russian_text(cell):
    if isinstance(cell, Decimal):
        return f"{cell:,.2f}".replace(",", " ").replace(".", ",")
    return f"{cell:%d.%m.%Y}" if isinstance(cell, dt.date) else cell


def printed(fund):
    """The rows of one sheet, in the 2025 edition."""
    sheet = [["Справка о стоимости чистых активов"]]
    for table, rows in _tables(fund):
        heads = [column["label"] for column in table["columns"]]
        stubs = [[] for _row in rows]
        if table["title"].startswith("Расшифровки"):
            heads = ["Номер строки", *heads]
            stubs = [[n if key else "Итого"] for n, (_row, key, _cells) in enumerate(rows, 1)]
        elif not table["title"].startswith(("Раздел 1", "Раздел 2")):
            heads = ["Наименование показателя", "Код строки", "Сумма на текущую отчетную дату"]
            own = table["columns"][0]["label"] if len(rows) == 1 else None
            stubs = [[own or row["label"], row.get("code", "")] for row, *_rest in rows]
        sheet += [[], [table["title"]], heads, list(map(str, range(1, len(heads) + 1)))]
        for stub, (_row, key, cells) in zip(stubs, rows, strict=True):
            noted = (
                [*cells[:-1], key["bank_account"]]
                if key and "Подраздел 1." in table["title"]
                else cells
            )
            sheet.append([*stub, *map(_as_russian_text, noted)])
    return sheet


def tables_workbook(*funds):
    """Sheets of XBRL tables in the 2025 edition, with the funds side by side."""
    sheets = {}
    for fund in funds:
        for table, rows in _tables(fund):
            name = f"Т{taxonomy().index(table)}"
            top = [
                ["TOC"],
                [table["title"]],
                [f"http://www.cbr.ru/xbrl/tab/sr_0420502_0420872_{name}"],
            ]
            heads = [column["label"] for column in table["columns"]]
            lists_funds = table["title"].startswith("Раздел 1")
            body = [
                [fund.number if lists_funds else row.get("label"),
                 key_of(key) if key else row.get("code"),
                 *(None if cell is None else str(cell) for cell in cells)]
                for row, key, cells in rows
            ]  # fmt: skip
            block = [
                [
                    "T= EMPTY_AXIS",
                    None if lists_funds else f"Z= Идентификатор АИФ ПИФ-{fund.number}",
                ],
                ["Наименование показателя", None, table["title"]],
                [None, None, *heads],
                [None, None, *map(str, range(1, len(heads) + 1))],
                *body,
            ]
            if name not in sheets:
                sheets[name] = top + block
            elif lists_funds:
                sheets[name] += body
            else:
                left, below = max(map(len, sheets[name])) + 1, sheets[name][3:]
                below += [[] for _row in block[len(below) :]]
                beside = zip(below, block + [[]] * len(below), strict=False)
                sheets[name][3:] = [old + [None] * (left - len(old)) + new for old, new in beside]
    return sheets


def key_of(row):
    """Filers make keys of what they have: an account's number, or a person's passport."""
    is_person = row["counterparty_name"].startswith("Заёмщиков")
    return f"{PASSPORT[-6:] if is_person else 'id'}_{row['bank_account']}"


SPACES = {
    "http://www.xbrl.org/2003/instance": "xbrli",
    "http://www.xbrl.org/2003/linkbase": "link",
    "http://www.w3.org/1999/xlink": "xlink",
    "http://www.w3.org/2001/XMLSchema-instance": "xsi",
    "http://xbrl.org/2006/xbrldi": "xbrldi",
    "http://www.xbrl.org/2003/iso4217": "iso4217",
    "http://www.cbr.ru/xbrl/udr/dim/dim-int": "dim-int",
    "http://www.cbr.ru/xbrl/udr/dom/mem-int": "mem-int",
    "http://www.cbr.ru/xbrl/nso/nfo/dic": "nfo-dic",
    "http://www.cbr.ru/xbrl/nso/uk/dic": "uk-dic",
    "http://www.cbr.ru/xbrl/nso/srki/srki-dic": "srki-dic",
}
ENTRY_POINT = "http://www.cbr.ru/xbrl/nso/uk/rep/2025-12-30/ep/ep_nso_aif_m_q_y_10rd_0420502.xsd"
ROUBLE = "mem-int:Valyuta_643RubRossijskijRublMember"


def instance(*funds, key_elements=None):
    """`key_elements` names the element of each typed axis, which only a validator needs."""
    contexts, facts = {}, []

    def context(fund, row, key, column):
        explicit = {
            a: f"mem-int:{m}" for h in (row, column) for a, m in h.get("members", {}).items()
        }
        typed = {a: key_of(key) if key else "" for a in row["axes"]} | {
            "IdAifPifTaxis": fund.number
        }
        if typed.pop("Kod_ValyutyAxis", None):
            explicit["Kod_ValyutyAxis"] = ROUBLE
        parts = [
            f'\t\t\t<xbrldi:explicitMember dimension="dim-int:{axis}">{member}'
            "</xbrldi:explicitMember>\n"
            for axis, member in sorted(explicit.items())
        ]
        for axis, text in sorted(typed.items()):
            name = f"dim-int:{key_elements[axis] if key_elements else axis[:-5] + '_TypedName'}"
            parts.append(
                f'\t\t\t<xbrldi:typedMember dimension="dim-int:{axis}">\n'
                f"\t\t\t\t<{name}>{text}</{name}>\n\t\t\t</xbrldi:typedMember>\n"
            )
        return contexts.setdefault((fund.date, "".join(parts)), f"A{len(contexts)}")

    for fund in funds:
        for table, rows in _tables(fund):
            for row, key, cells in rows:
                plain = None
                for column, cell in zip(table["columns"], cells, strict=False):
                    if cell is not None:
                        plain = plain or context(fund, row, key, {})
                        at = context(fund, row, key, column) if "members" in column else plain
                        facts.append(_fact(column.get("concept") or row["concept"], at, cell))
    declared = "".join(f'\n\t\txmlns:{prefix}="{space}"' for space, prefix in SPACES.items())
    return "".join([
        f'<?xml version="1.0" encoding="UTF-8"?>\n<xbrli:xbrl{declared}>\n',
        f'\t<link:schemaRef xlink:type="simple" xlink:href="{ENTRY_POINT}"/>\n',
        *(
            f'\t<xbrli:context id="{name}">\n\t\t<xbrli:entity>\n'
            '\t\t\t<xbrli:identifier scheme="http://www.cbr.ru">1000000000021</xbrli:identifier>\n'
            f"\t\t</xbrli:entity>\n\t\t<xbrli:period>\n\t\t\t<xbrli:instant>{date}</xbrli:instant>\n"
            f"\t\t</xbrli:period>\n\t\t<xbrli:scenario>\n{members}\t\t</xbrli:scenario>\n"
            "\t</xbrli:context>\n"
            for (date, members), name in contexts.items()
        ),
        '\t<xbrli:unit id="RUB"><xbrli:measure>iso4217:RUB</xbrli:measure></xbrli:unit>\n',
        '\t<xbrli:unit id="pure"><xbrli:measure>xbrli:pure</xbrli:measure></xbrli:unit>\n',
        *dict.fromkeys(facts),
        "</xbrli:xbrl>\n",
    ]).encode()  # fmt: skip


def _fact(concept, context, cell):
    space, name = concept[1:].split("}")
    unit = "pure" if name.startswith("Kol") else "RUB"
    is_number = isinstance(cell, Decimal) and not name.startswith("Massa")
    measured = f' unitRef="{unit}" decimals="2"' if is_number else ""
    tag, text = f"{SPACES[space]}:{name}", ROUBLE if cell == "RUB" else escape(str(cell))
    return f'\t<{tag} contextRef="{context}"{measured}>{text}</{tag}>\n'


def filled_printed_blank(blank, fund):
    """An accounting system's own blank of the 2019 edition, with the fund's rows put in."""
    lines, sheet, table, columns = fund.lines_of_2019(), [], None, {}
    particulars = {"Полное": {0: fund.name, 4: fund.number}, "Текуща": {0: fund.date, 6: "643"}}
    for cells in openpyxl.load_workbook(io.BytesIO(blank)).active.iter_rows(values_only=True):
        row, filled = list(cells), {n: str(c) for n, c in enumerate(cells) if c not in (None, "")}
        first = next(iter(filled.values()), "")
        if len(filled) == 1:
            table, columns = number_in(first, of_2019=True), {}
        elif first == "Итого":
            for number, held in enumerate(fund.rows(table), 1):
                own = {n: _as_russian_text(held.get(field, "-")) for n, field in columns.items()}
                own |= {1: str(number)} | ({max(own): held["bank_account"]} if table < "2" else {})
                sheet.append([own.get(n) for n in range(len(row))])
            value = next(n for n, field in columns.items() if field == "value")
            row[value] = _as_russian_text(sum(held["value"] for held in fund.rows(table)))
        elif first == "1" and (own := particulars.get(str(sheet[-1][0])[:6])):
            sheet.append(row)
            row = [own.get(n) for n in range(len(row))]
        elif 0 in filled and re.fullmatch(r"\d\d[\d.]*", filled.get(6, "")):
            row[8], row[10] = float(lines.get(filled[6]) or 0), 7.77
        elif first != "1":
            columns |= {n: meaning(label) for n, label in filled.items()}
        sheet.append(row)
    return sheet


def filled_tables_blank(blank, fund):
    """The regulator's own workbook of the 2019 edition, with the fund's rows put in."""
    book, lines = openpyxl.load_workbook(io.BytesIO(blank)), fund.lines_of_2019()
    for sheet in book:
        address = str(sheet["A3"].value).rpartition("SR_0420502_")[2]
        rows = [list(row) for row in sheet.iter_rows()]
        top = next((n for n, r in enumerate(rows) if any(str(c.value) == "1" for c in r[1:])), None)
        if top is None or not address.startswith("R"):
            continue
        first = next(n for n, cell in enumerate(rows[top]) if str(cell.value) == "1")
        for cell in rows[4]:
            if str(cell.value).startswith("Z= Идентификатор"):
                cell.value = f"Z= Идентификатор АИФ ПИФ-{fund.number}"
        if address.startswith("Rasshifr"):
            _fill_breakdown(sheet, address, top + 1, first + 1, fund)
        elif address in ("R1", "R2"):
            own = (
                [fund.name, fund.number]
                if address == "R1"
                else [str(fund.date), "2020-01-01", "643"]
            )
            for column, text in (*enumerate(own, first + 1), (1, fund.number)):
                sheet.cell(top + (3 if address == "R1" else 2), column).value = text
        else:
            for row in rows[top + 1 :]:
                figure = lines.get("09" if address == "R3_P9" else str(row[1].value).strip())
                row[first].value, row[first + 1].value = figure and str(figure), "7.77"
    return saved(book)


def _fill_breakdown(sheet, address, numbering, first, fund):
    numbers = re.findall(r"\d+", address)
    table = (
        "L" + numbers[0]
        if "_Ob_" in address
        else ".".join(numbers).replace("7.", "9.", numbers[0] == "7")
    )
    for merged in list(sheet.merged_cells.ranges):
        sheet.unmerge_cells(str(merged))
    heads = {
        column: next(
            filter(None, (sheet.cell(n, column).value for n in range(numbering - 1, 5, -1))), ""
        )
        for column in range(first, sheet.max_column + 1)
    }
    sheet.delete_rows(numbering + 3, sheet.max_row)
    for number, held in enumerate(fund.rows(table), numbering + 3):
        sheet.cell(number, 2).value = key_of(held)
        for column, label in heads.items():
            if (cell := held.get(meaning(label))) is not None:
                sheet.cell(number, column).value = str(cell)
