"""Invented custody and bank statements."""

NORTH, SOUTH = "RU000ZZ00013", "RU000ZZ00021"
ACCOUNT, OTHER_ACCOUNT = "40701810900000001207", "40701810900000009999"


def custody(quantity, isin=NORTH, account="A-1", date="14.02.2024"):
    return f"""Выписка по счёту депо № {account} на {date}
Сформирована 15.02.2024

Ценная бумага;ISIN;Входящий остаток;Исходящий остаток
Раздел: основной
Северная, ао;{isin};1 000;{quantity}
Итого;;1 000;{quantity}
""".encode("cp1251")


def one_c(balances):
    sections = "".join(
        f"СекцияРасчСчет\nДатаНачала=14.02.2024\nДатаКонца=14.02.2024\nРасчСчет={account}\n"
        f"НачальныйОстаток=1.00\nКонечныйОстаток={amount}\nКонецРасчСчет\n"
        for account, amount in balances.items()
    )
    payment = "СекцияДокумент=Платежное поручение\nПлательщик1=Плательщиков\nКонецДокумента\n"
    return f"1CClientBankExchange\nКодировка=Windows\n{sections}{payment}КонецФайла".encode(
        "cp1251"
    )
