"""What a line can be about, and what may be inside what. This is data; `meaning` applies it.

A cue is a word in lower case. `*` lets it have any ending, and `+` joins words that must all occur.
"""

from enum import Enum, auto
from typing import NamedTuple

from recon.core.statements.statement import SECURITIES, Kind


class Subject(Enum):
    IMPAIRMENT = auto()
    RESERVE = auto()
    TAX = auto()
    INTEREST = auto()
    GUARANTEE = auto()
    DIVIDEND = auto()
    COUPON = auto()
    PENALTY = auto()
    FEE = auto()
    REPO = auto()
    UNITS = auto()
    ADVANCE = auto()
    OVERDRAFT = auto()
    LEASE_RIGHT = auto()
    RENT = auto()
    TRADE = auto()
    BROKER = auto()
    IN_TRANSIT = auto()
    METAL = auto()
    DEPOSIT = auto()
    LOAN = auto()
    DERIVATIVE = auto()
    SECURITY = auto()
    STAKE = auto()
    SERVICES = auto()
    PROPERTY = auto()
    ACCOUNT = auto()
    # These three name a whole class, and count only where nothing narrower is said.
    MONEY = auto()
    CLAIMS = auto()
    DEBTS = auto()

    # Enum hashes its members in Python, which showed in profiles.
    __hash__ = object.__hash__


class Cues(NamedTuple):
    either: str = ""
    asset: str = ""
    liability: str = ""


_DEPOSIT = "депозит депозиты депозита депозиту депозитов депозитам депозитах депозите депозитн*"
_PLOT = "участок участка участки участков участке участком"
_RESERVE = "резерв резервы резерва резервов резерву provision*"
_MANAGER = "ук управляющ* упр+компани* управлени* управл успех* manag* performance success mc"
_DEPOSITORY = "сд сдк депозитар* спецдеп* спец+деп depositar* depositor* custod*"
_REGISTRAR = "ср рег регистратор* спецрег* ведени*+реестр* registrar* registry"
_AUDITOR = "аудит* ауд audit*"
_APPRAISER = "оценщ* оценк* оценочн* apprais* valuer*"
_AGENT = "агент* надбавк* скидк* agent*"
# These also count as a line's own words, since they tell one supplier's line from another's.
SORTS_OF_SERVICE = (
    "эксплуат* обслуж* коммунал* жку электроэн* теплосн* теплоэн* водосн* энерг* охран* ремонт* "
    "капремонт* клининг* уборк* мусор* юрид* юрист* нотари* страхов* реклам* хранени* риел* "
    "utilit* mainten*"
)

# A text that has the cues of several subjects is about the first.
SUBJECTS = {
    Subject.IMPAIRMENT: Cues(
        # The unified chart of accounts keeps impairment among the liabilities.
        "обесцен* кредитн*+убыт* оку impair* ecl",
        asset=f"корректировк* уценк* allowance* {_RESERVE}",
    ),
    Subject.RESERVE: Cues(liability=f"{_RESERVE} reserve*"),
    Subject.TAX: Cues("налог* ндс ндфл бюджет* фнс ифнс уфк енс енп tax taxes vat pit"),
    Subject.INTEREST: Cues(
        "процент проценты процента процентов процентам процентами проц процентн*+доход* interest",
        asset="нкд накопл*+купон* начисл*+купон* начисл*+доход* накопл*+доход* accrued+coupon* aci "
        "доход*+репо доход+вклад* доход+депозит*",
    ),
    Subject.GUARANTEE: Cues(
        "обеспечительн*",
        liability=f"обеспеч* обесп гарант*+взнос* гарант*+плат* залог* deposit deposits {_DEPOSIT}",
    ),
    Subject.DIVIDEND: Cues(asset="дивид* див дивы dividend* доход*+акци* распредел*+прибыл*"),
    Subject.COUPON: Cues(
        asset="купон* coupon* погашени*+номинал* частичн*+погашени* погашени*+получению "
        "амортизац*+получению амортизац*+номинал*"
    ),
    Subject.PENALTY: Cues("пени пеня штраф* неустойк* суд суда судебн* госпошлин* penalt*"),
    Subject.FEE: Cues(
        liability="вознагр* возн комисс* fee fees commission* remuneration* бирж*+сбор* "
        f"бирж*+услуг* листинг* рко {_MANAGER} {_DEPOSITORY} {_REGISTRAR} {_AUDITOR} "
        f"{_APPRAISER} {_AGENT}"
    ),
    Subject.REPO: Cues("репо ксу repo repos"),
    Subject.UNITS: Cues(
        asset="уполномоч*+паев ул+паев",
        liability="пай паи паев паям паях пайщик* денежн*+компенсац* погашени* выдач* выкуп* "
        "заявк* транзитн* subscription* redemption* unit units unitholder*",
    ),
    Subject.ADVANCE: Cues(
        "аванс* предопл* предвар*+оплат* вперед задат* рбп будущ*+период* prepa* advance*"
    ),
    Subject.OVERDRAFT: Cues("овердрафт* overdraft*"),
    Subject.LEASE_RIGHT: Cues(
        asset="право+аренд* права+аренд* ппа аренд*+земл* аренд*+земельн* аренд*+зу leasehold "
        "lease+right*"
    ),
    Subject.RENT: Cues(
        "аренд* субаренд* наем найм* нанимател* rent rents rental tenant* lease*",
        asset="коммунал* эксплуатац*",
    ),
    Subject.TRADE: Cues(
        "сделк* покупк* продаж* продан* куплен* незаверш*+расчет* дкп tplus unsettled trades "
        "поставк* приобрет*+бумаг* settlement* purchase* sale sales sold bought",
        asset="покупатель покупателя",
        liability="вариац* вармарж* variation",
    ),
    Subject.BROKER: Cues(
        asset="брок* бк broker* forts фортс го гарант*+обеспеч* вармарж* вариац* маржа маржи "
        "margin клиринг* профессиональн*+участник* профучастн*"
    ),
    Subject.IN_TRANSIT: Cues(asset="пути in+transit"),
    Subject.METAL: Cues(asset="золот* серебр* платин* паллади* драг* омс gold silver metal*"),
    Subject.STAKE: Cues(asset="доля доли долей уставн* stake*"),
    Subject.DEPOSIT: Cues(asset=f"вклад* деп deposit deposits {_DEPOSIT}"),
    Subject.LOAN: Cues(
        "заем* займ* кредит кредиты кредита кредиту кредитов кредитам закладн* ипотеч* "
        "кредитн*+договор* кредитн*+лини* ссуд* loan* borrow* mortgage*",
        asset="цесси* уступк* основн*+долг* тело",
    ),
    Subject.DERIVATIVE: Cues("фьючерс* опцион* форвард* своп* пфи future* option* forward* swap*"),
    Subject.SECURITY: Cues(
        asset="облиг* обл офз бо акци* ценн*+бумаг* цб паи пай паев бпиф опиф нкд купон* bond* ofz "
        "share shares equit* securities coupon* etf"
    ),
    Subject.SERVICES: Cues(
        liability=f"{SORTS_OF_SERVICE} поставщ* подряд* услуг* работ* расход* то supplier* vendor* "
        "гарантийн*+удержани* contractor* service* expense*"
    ),
    Subject.PROPERTY: Cues(
        asset=f"{_PLOT} недвиж* здани* помещ* пом кв квартир* апарт* машино* земл* земельн* зу "
        "дду логопарк* строительств* кладов* "
        "склад* офис* тц трц бц жк корпус* комплекс* гостиниц* building* land premises flat "
        "apartment* warehouse* office* estate property"
    ),
    Subject.ACCOUNT: Cues(
        asset="рс спецсчет* счет счета счетах счете сч расчетный транзитн* account*"
    ),
    Subject.MONEY: Cues(asset="денежн*+средств* деньги дс кэш кеш cash"),
    Subject.CLAIMS: Cues(asset="дебитор* дз покупател* прочие прочая иные receivable* debtor*"),
    Subject.DEBTS: Cues(liability="кредитор* кз прочие прочая иные payable* creditor*"),
}

# Where nothing names a subject, these hint at one, even inside a firm's name.
HINTS = {
    Subject.FEE: Cues(
        liability=f"{_MANAGER} {_DEPOSITORY} {_REGISTRAR} реестр* {_AUDITOR} {_APPRAISER} бирж*"
    ),
    Subject.TAX: Cues("фнс ифнс уфк бюджет* налог*"),
    Subject.BROKER: Cues(asset="брок* бк broker*"),
    Subject.TRADE: Cues(
        "нкц ncc клиринг* clearing",
        liability="золот* драг* акци* облиг* ценн*+бумаг* цб securities",
    ),
}

# Or the kind may.
OF_KIND = {
    **dict.fromkeys(SECURITIES, Subject.SECURITY),
    Kind.CASH: Subject.MONEY,
    Kind.CASH_IN_TRANSIT: Subject.IN_TRANSIT,
    Kind.BROKER_CASH: Subject.BROKER,
    Kind.DEPOSIT: Subject.DEPOSIT,
    Kind.DERIVATIVE: Subject.DERIVATIVE,
    Kind.PRECIOUS_METAL: Subject.METAL,
    Kind.REAL_ESTATE: Subject.PROPERTY,
    Kind.LEASE_RIGHT: Subject.LEASE_RIGHT,
    Kind.LOAN: Subject.LOAN,
    Kind.ACCRUED_INTEREST: Subject.INTEREST,
    Kind.COUPON_RECEIVABLE: Subject.COUPON,
    Kind.DIVIDEND_RECEIVABLE: Subject.DIVIDEND,
    Kind.ADVANCE: Subject.ADVANCE,
    Kind.UNITS_PAYABLE: Subject.UNITS,
    Kind.REDEMPTION_PAYABLE: Subject.UNITS,
    Kind.FEE_PAYABLE: Subject.FEE,
    Kind.TAX_PAYABLE: Subject.TAX,
    Kind.FEE_RESERVE: Subject.RESERVE,
}


def _subjects(names: str) -> frozenset[Subject]:
    return frozenset(Subject[name.upper()] for name in names.split())


CLASSES = _subjects("money claims debts")
THINGS = _subjects("security property")
# These become the thing that is bought, so they are no part of its value.
BUYING = _subjects("trade advance")

# A total of the first subject may take in lines of the others, on its own side of the balance.
COVERS = {
    Subject.MONEY: _subjects("account deposit broker in_transit"),
    Subject.CLAIMS: _subjects(
        "broker in_transit repo interest coupon dividend trade rent advance tax loan penalty"
    ),
    Subject.DEBTS: frozenset(Subject) - {Subject.RESERVE},
    Subject.SERVICES: _subjects("fee rent"),
    Subject.PROPERTY: _subjects("lease_right"),
    Subject.RENT: _subjects("penalty"),
    Subject.INTEREST: _subjects("coupon"),
}

# Two systems may call one thing by either of these.
NEIGHBOURS = frozenset(
    map(
        _subjects,
        (
            "fee reserve",
            "interest coupon",
            "account in_transit",
            "security stake",
            "rent advance",
            "rent lease_right",
            "loan overdraft",
            "broker derivative",
            "metal trade",
            "repo trade",
        ),
    )
)

# The first is kept inside the others by one system, and beside them by another.
ADJUSTS = {
    Subject.INTEREST: _subjects("security deposit loan repo account"),
    Subject.IMPAIRMENT: _subjects("loan rent claims advance deposit coupon interest penalty"),
    Subject.TAX: _subjects("dividend coupon units"),
    Subject.OVERDRAFT: _subjects("account money"),
}

# A system that shows the first net takes these into it. One that does not has booked an entry more.
NETS = {
    Subject.BROKER: _subjects("trade fee derivative"),
    Subject.RENT: _subjects("advance rent"),
    Subject.SERVICES: _subjects("advance"),
    Subject.ADVANCE: _subjects("services rent"),
    Subject.METAL: _subjects("trade"),
}

# These are netted from either side of the balance. The others, only from the opposite side.
UNSETTLED = _subjects("trade derivative")

# One system may count these as money, and another as claims.
MONEY_OR_CLAIM = _subjects("broker deposit in_transit repo")

# A security's line that names one of these is not the security itself.
ARISING = _subjects("interest coupon dividend trade advance repo impairment tax")

# Their lines say what they are. So a line that names no subject is not taken to be in their total.
SELF_EVIDENT = _subjects("money account deposit broker in_transit repo security property metal")

# A firm's line that names no subject is most often one of these.
OF_ANY_FIRM = _subjects("rent services trade advance claims debts")

# Their lines may name an issuer, an intermediary or a place, so two names need not be two things.
LOOSELY_NAMED = _subjects(
    "security coupon dividend repo trade tax units property lease_right metal derivative reserve"
)


class Aspect(NamedTuple):
    """A way in which lines of one subject differ, with the cues of each of its values."""

    subjects: frozenset[Subject]
    values: dict[str, str]
    # Whether two lines with different values cannot be one.
    is_binding: bool = True
    # Whether a line of one value cannot be in a total of another, although it does not bind.
    limits_total: bool = False


_OTHERS = "прочи* иные иным иных остальн* други* др инфрастр* other*"
MONTHS = (
    *("январ* янв january jan", "феврал* фев february feb", "март марта марте march"),
    *("апрел* апр april apr", "май мая мае", "июнь июня июне june", "июль июля июле july"),
    *("август августа августе авг august aug", "сентябр* сен сент september sep"),
    *("октябрь октября октябре окт october oct", "ноябр* november nov", "декабр* дек december dec"),
)

ASPECTS = {
    "payee": Aspect(
        _subjects("fee reserve"),
        {
            "manager": _MANAGER,
            "depository": f"{_DEPOSITORY} {_OTHERS}",
            "registrar": f"реестр* {_REGISTRAR} {_OTHERS}",
            "auditor": f"{_AUDITOR} {_OTHERS}",
            "appraiser": f"{_APPRAISER} {_OTHERS}",
            "agent": f"{_AGENT} {_OTHERS}",
            "market": f"брок* бирж* мосбирж* клиринг* нкц broker* exchange clearing {_OTHERS}",
        },
    ),
    "part": Aspect(
        _subjects("fee reserve rent"),
        {
            "fixed": "постоянн* фикс* базов* fixed base",
            "variable": "переменн* успех* оборот* variable success performance turnover",
        },
        is_binding=False,
    ),
    "tax": Aspect(
        _subjects("tax"),
        {
            "vat": "ндс добавл* vat",
            "personal": "ндфл физ* фл пайщик* владельц* pit personal",
            "property": "имущ* недвиж* property",
            "land": "земельн* земл* имущественные недвиж* land",
            "profit": "прибыл* profit",
        },
    ),
    "operation": Aspect(
        _subjects("units"),
        {
            "issue": "выдач* выдан* невыдан* приобрет* оплату взнос* аванс* транзитн* "
            "subscription* issu*",
            "redemption": "погаш* выкуп* компенсац* redemption* redeem*",
            "exchange": "обмен* exchange",
            "income": "доход* income distribution*",
        },
    ),
    "class": Aspect(
        _subjects("security dividend"),
        {"ordinary": "обыкн* ао ord ordinary", "preferred": "привил* прив преф* ап pref*"},
    ),
    "instrument": Aspect(
        _subjects("security"),
        {"share": "акци* share shares equit*", "bond": "облиг* офз bond* ofz"},
    ),
    "account": Aspect(
        _subjects("account"),
        {"current": "расчетный расчетном основной текущий рс current", "transit": "транзит*"},
        is_binding=False,
        limits_total=True,
    ),
    "market": Aspect(
        _subjects("broker"),
        {"stock": "фондов* фр", "futures": "срочн* forts фортс го вариац*", "currency": "валютн*"},
        is_binding=False,
    ),
    "object": Aspect(
        _subjects("property"),
        {
            "land": f"земл* земельн* зу {_PLOT} land",
            "premises": "здани* помещ* квартир* building* premises apartment*",
            "parking": "машино* паркинг* парков* автостоян* parking",
        },
        is_binding=False,
    ),
    "currency": Aspect(
        _subjects("account broker deposit money"),
        {
            "RUB": "rub rur рубл*",
            "USD": "usd доллар* долл dollar*",
            "EUR": "eur евро euro",
            "CNY": "cny юан* yuan",
        },
        is_binding=False,
        limits_total=True,
    ),
    "month": Aspect(
        _subjects("fee rent services tax"),
        {str(number): cues for number, cues in enumerate(MONTHS, 1)},
        is_binding=False,
    ),
}

# A line that names only the first value may still have the second in it.
TAKES_IN = {("depository", "registrar"), ("redemption", "exchange"), ("premises", "parking")}

# The number after one of these says which flat or house it is.
LABELS = {
    "flat": "кв квартира апартамент апартаменты апарт flat apt apartment",
    "premises": "пом помещение офис оф секция бокс павильон office unit",
    "parking": "мм место машиноместо",
    "house": "д дом вл владение",
    "block": "к корп корпус стр строение",
    "floor": "этаж этажи эт floor",
    "plot": "участок уч зу plot",
    "tranche": "транш очередь tranche",
}

# A total that says so is net, whatever its system does with other lines.
NET = "нетто сальдо свернут* вычетом минусом учетом net"

# These say that a name beside them is a firm's.
FIRM = "банк банке банка банку банком кб акб bank"

# These say what sort of firm it is, or are a body that stands between any two. They name no party.
NO_PARTY = (
    f"{FIRM} ук сд сдк ик бк лк ск нк сз тд гк чоо чоп компани* брокер* управляющ* инвестиционн* "
    "специализированн* застройщик* коммерческ* нкц нрд цк биржа мосбиржа ммвб moex ncc nsd "
    "национальн* клиринг* фнс ифнс уфк россии рф"
)

# These may be in any line, and tell nothing.
FILLER = (
    "в во на по за от до из у с со и к о об для при перед через без г n no the of at in to for and "
    "from with on by as due задолженност* долг долга обязательств* требовани* расчет* средств* "
    "остат* договор* дог контракт* итого всего общ* сумма суммы оплат* уплат* выплат* получен* "
    "начисл* плата платы плате платеж* част* фонд* правила лиц* руб актив* пассив* банковск* "
    "нежил* жилое ул улица пр проспект год года кварт* срок* ставк* выданн* предоставл* обратн* "
    "право права прав balance* total* accrued contract* agreement* amount* fund asset* liabilit*"
)
