"""Invented filings: form 0420502 laid out as XBRL tables, and FundsXML."""

from tests.support.workbooks import xlsx

FUND = "ОПИФ «Север»"
CURRENT = ["Сумма на текущую отчетную дату", "Сумма на предыдущую отчетную дату"]
SHARES = [
    "Наименование эмитента ценной бумаги",
    "Код ISIN (если присвоен)",
    "Акции - Количество в составе активов, штук",
    "Акции - Стоимость актива",
    "Акции - Доля от общей стоимости активов, в процентах",
]


def _table(title, stub, labels, rows, fund="Ф1"):
    gap = [None] * (stub - 1)
    return [
        ["TOC"],
        ["0420502 Справка о стоимости чистых активов"],
        ["http://www.cbr.ru/xbrl/nso/uk/rep/tab/SR_0420502_T"],
        ["T= EMPTY_AXIS", f"Z= Идентификатор АИФ ПИФ-{fund}" if fund else "Z= EMPTY_AXIS"],
        ["Наименование показателя", *gap, title],
        [None, *gap, *labels],
        [None, *gap, *map(str, range(1, len(labels) + 1))],
        *rows,
    ]


def form_0420502(holdings, shares="900.00", nav="950.00", codes=("13", "14", "15"), edit=None):
    """Cash of 100, the given shares, and a payable of 50."""
    name = "Полное наименование акционерного инвестиционного фонда (полное название паевого)"
    parameters = ["Текущая отчетная дата", "Предыдущая отчетная дата", "Код валюты, в которой"]
    cash = [
        ["Денежные средства – всего", "01", "100.00", "7.00"],
        ["в том числе: на счетах в кредитных организациях – всего", "01.01", "100.00", "7.00"],
        ["в том числе: в валюте Российской Федерации", "01.01.01", "100.00", "7.00"],
        ["на счетах по депозиту в кредитных организациях – всего", "01.02", None, "1.00"],
    ]
    securities = [
        ["Ценные бумаги российских эмитентов – всего", "02", shares],
        ["муниципальные ценные бумаги", "02.04", "0.00"],
        ["акции российских акционерных обществ – всего", "02.07", shares],
    ]
    owed = [["Кредиторская задолженность", "10", 50], ["Общая величина обязательств", "12", 50]]
    totals = [
        ["Стоимость чистых активов", codes[0], nav],
        ["Количество акций (количество выданных инвестиционных паев) – штук", codes[1], "10.00000"],
        ["Стоимость чистых активов на акцию (расчетная стоимость инвестиционного пая)", codes[2]],
    ]
    tables = [
        _table("Раздел 1", 2, [name], [["Ф1", "УК", FUND]], fund=None),
        _table("Раздел II", 1, parameters, [["Значения", "2024-02-14", "2024-02-13", "643"]]),
        _table("Подраздел 1", 2, CURRENT, cash),
        _table("Подраздел 2", 2, CURRENT, securities),
        _table("Раздел IV", 2, CURRENT, owed),
        _table("Раздел 5", 2, ["Значение показателя на текущую отчетную дату"], totals),
        _table(
            "2.7 Акции российских акционерных обществ", 2, SHARES, [[None, *h] for h in holdings]
        ),
    ]
    return xlsx({f"Лист{number}": rows for number, rows in enumerate(tables, 1)}, edit)


FUNDSXML = """<?xml version="1.0" encoding="UTF-8"?>
<FundsXML4><Funds><Fund>
<Names><OfficialName>DEMO</OfficialName></Names><Currency>EUR</Currency>
<FundDynamicData>
<TotalAssetValues><TotalAssetValue><NavDate>2024-02-14</NavDate>
<TotalAssetNature>OFFICIAL</TotalAssetNature>
<TotalNetAssetValue><Amount ccy="EUR">1390.000</Amount></TotalNetAssetValue>
</TotalAssetValue></TotalAssetValues>
<Portfolios><Portfolio><NavDate>2024-02-14</NavDate><Positions>
<Position><UniqueID>P1</UniqueID><Currency>USD</Currency>
<TotalValue><Amount ccy="USD">1000</Amount><Amount ccy="EUR">900</Amount></TotalValue>
<FXRates><FXRate fromCcy="USD" toCcy="EUR" mulDiv="M">0.9</FXRate></FXRates>
<Bond><Nominal>1000</Nominal><Price><Amount ccy="USD">98</Amount></Price>
<InterestClaimGross><Amount ccy="EUR">18</Amount><Amount ccy="USD">20</Amount></InterestClaimGross>
</Bond></Position>
<Position><UniqueID>P2</UniqueID><TotalValue><Amount ccy="EUR">500</Amount></TotalValue>
<TotalPercentage>35.97</TotalPercentage><Account/></Position>
<Position><UniqueID>P3</UniqueID><TotalValue><Amount ccy="EUR">-10</Amount></TotalValue><Fee/>
</Position>
</Positions></Portfolio></Portfolios></FundDynamicData></Fund></Funds>
<AssetMasterData>
<Asset><UniqueID>P1</UniqueID><Identifiers><ISIN>RU000ZZ00112</ISIN></Identifiers>
<Name>Северная облигация</Name></Asset>
<Asset><UniqueID>P2</UniqueID><Name>Account</Name></Asset>
</AssetMasterData></FundsXML4>"""
