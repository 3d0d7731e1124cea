"""The words of a line: the notions' cues, its counterparty's name, and its own words."""

import re
from collections import defaultdict
from collections.abc import Iterable
from functools import lru_cache
from itertools import takewhile

from msgspec import Struct

from recon.core.lazy import lazy
from recon.core.pairing.texts import notions
from recon.core.statements.identifiers import LOOK_ALIKES

_WORD = re.compile(r"[^\W_]+")
_TOKEN = re.compile(r"[^\W_]+(?:[-/][^\W_]+)*")
# In a code such as «ЗМ-23/001» a few letters are no word. In «Европлн1Р7» they are.
_IN_CODE = re.compile(r"[^\W\d_]{4,}|\d+")
_QUOTED = re.compile('[«"“„]([^«»"“”„]+)(?:[«"“„](?=\\w)([^«»"“”„]+))*[»"”“]*')
_PHRASE_END = re.compile(r"[,:;()]| [-–—/] ")
_ENDING = re.compile(
    r"(?<=\w{3})(?:ами|ями|ого|его|ому|ему|ыми|ими|иям|иях|ией|ий|ый|ой|ая|яя|ое|ее|ые|ие|ых|их|ым|им"
    r"|ом|ем|ам|ям|ах|ях|ов|ев|ей|ия|ии|ию|ую|[аяоеыиуюь]|(?<=[a-z])s)$"
)
_LEGAL_FORMS = {
    "общество с ограниченной ответственностью": "ООО",
    "публичное акционерное общество": "ПАО",
    "непубличное акционерное общество": "АО",
    "закрытое акционерное общество": "ЗАО",
    "открытое акционерное общество": "ОАО",
    "акционерное общество": "АО",
    "индивидуальный предприниматель": "ИП",
}
_SPELT_OUT = re.compile("|".join(_LEGAL_FORMS).replace(" ", r"\s+"), re.IGNORECASE)
_SHORT_FORMS = (*_LEGAL_FORMS.values(), "МКПАО", "НКО", "НАО", "LLC", "LTD", "JSC", "PJSC", "PLC")
_FORM_KEYS = frozenset(form.casefold().translate(LOOK_ALIKES) for form in (*_SHORT_FORMS, "inc"))
# «Ромашка, ООО» and «Банк Нева (АО)» are one phrase each.
_FORM_SET_OFF = re.compile(rf"(?:, | ?\()({'|'.join(_SHORT_FORMS)})(?:\)|(?=,|$))")
# Signs that stand for a word.
_SIGNS = {
    re.compile(r"%%|(?<![\d\s])\s*% по\b|^%"): " проценты ",
    re.compile(r"\bр[/\\.] ?(?:сч?|сч[её]т)\b", re.IGNORECASE): "рс",
    re.compile(r"\bт[/\\]сч?\b", re.IGNORECASE): "транзитный",
    re.compile(r"\bм[/\\]м\b|\bмашино-мест[оа]", re.IGNORECASE): "машиноместо",
    re.compile(r"\b[тt] ?\+ ?[0-9n]?", re.IGNORECASE): "tplus ",
    re.compile(r"(?:федеральн|облигационн)\w+ за[ей]м\w*", re.IGNORECASE): "облигации",
    re.compile(r"\bкв\.? ?м\b", re.IGNORECASE): "м²",
}
_ANY_SIGN = re.compile(r"[%/\\+]|[рР]\.|[кК][вВ]|[шШ][иИ][нН][оО]-| [зЗ][аА][еЕйЙ]")

_IN_LATIN = str.maketrans(
    dict(zip("абвгдезийклмнопрстуфхыэ", "abvgdeziiklmnoprstufhie", strict=True))
    | {"ж": "zh", "ц": "ts", "ч": "ch", "ш": "sh", "щ": "sch", "ю": "iu", "я": "ia"}
    | {"ь": "", "ъ": "", "y": "i", "j": "i", "w": "v", "x": "ks", "q": "k"}
)
_TO_CYRILLIC = str.maketrans("abekmhopctyx", "авекмнорстух")
_SPELLING = re.compile(r"k(?=h)|(.)(?=\1)|(?<=...)[aeiou]+$")
_TO_CONSONANTS = str.maketrans("z", "s", "aeiou")
_HARD_C = re.compile("c(?!h)")
_SHORTEST_PREFIX, _LONGEST_ABBREVIATION, _MOST_WORDS, _LONGEST_NAME = 3, 5, 40, 4
# A longer word is not one that has had letters dropped.
_LONGEST_SHORT = 9
_TICKER = 4


def _cues_in(*texts: str) -> frozenset[str]:
    return frozenset(cue for text in texts for cue in text.replace("+", " ").split())


_FIRM, _NO_PARTY = _cues_in(notions.FIRM), _cues_in(notions.NO_PARTY)
_SERVICES = _cues_in(notions.SORTS_OF_SERVICE)
_PLACE = _cues_in(notions.SUBJECTS[notions.Subject.PROPERTY].asset)
_CUES = _cues_in(
    *(text for cues in notions.SUBJECTS.values() for text in cues),
    *(text for aspect in notions.ASPECTS.values() for text in aspect.values.values()),
    *notions.LABELS.values(),
    *(notions.NET, notions.NO_PARTY, notions.FILLER),
)


class Word(Struct, frozen=True, gc=False):
    # In Latin letters and without its ending, so that «Кряжа» is "Kryazh".
    stem: str
    cues: frozenset[str]
    is_legal_form: bool
    is_capitalised: bool
    is_abbreviation: bool
    is_latin: bool
    # All in capitals, which then mark no name.
    is_shouted: bool
    is_adjective: bool


@lru_cache(maxsize=65536)
def _word(written: str) -> Word:
    text = written.casefold().replace("ё", "е")
    if not text.isascii():
        text = text.translate(_TO_CYRILLIC)
    starts = [f"{text[:end]}*" for end in range(_SHORTEST_PREFIX, len(text) + 1)]
    latin = _HARD_C.sub("k", _ENDING.sub("", text).translate(_IN_LATIN))
    is_short = 1 < len(written) <= _LONGEST_ABBREVIATION
    # In lower case, «ао» is an ordinary share.
    is_legal_form = text.translate(LOOK_ALIKES) in _FORM_KEYS and written[0].isupper()
    return Word(
        stem=text if text.isdecimal() else _SPELLING.sub("", latin),
        cues=frozenset() if is_legal_form else _CUES.intersection((text, *starts)),
        is_legal_form=is_legal_form,
        is_capitalised=written[0].isupper(),
        is_abbreviation=is_short and written.isupper(),
        is_latin=text.isascii(),
        is_adjective=text.endswith(("ый", "ий", "ая", "ое", "ые", "ие", "ed")),
        is_shouted=written.isupper() and len(written) > _LONGEST_ABBREVIATION,
    )


def _with_short_forms(text: str) -> str:
    if "бществ" not in (lowered := text.lower()) and "предприниматель" not in lowered:
        return text
    return _SPELT_OUT.sub(lambda found: _LEGAL_FORMS[" ".join(found[0].lower().split())], text)


def spelt_plainly(text: str) -> str:
    """With a word for each sign that stands for one, as «р/с» does."""
    for sign, word in _SIGNS.items() if _ANY_SIGN.search(text) else ():
        text = sign.sub(word, text)
    return text


def name_key(name: str) -> str:
    """The same for two names that differ only in case, punctuation or the place of «ООО»."""
    words = _WORD.findall(_with_short_forms(name).casefold().translate(LOOK_ALIKES))
    forms = sorted(word for word in words if word in _FORM_KEYS)
    # Numbers stay apart, so that «1-12» is not «11-2».
    own = (f"{word} " if word[-1].isdecimal() else word for word in words if word not in forms)
    return "".join((*own, *forms))


@lru_cache(maxsize=65536)
def _words_in(token: str) -> tuple[Word, ...]:
    is_code = any(map(str.isdecimal, token))
    return tuple(map(_word, (_IN_CODE if is_code else _WORD).findall(token)))


def _words(text: str) -> list[Word]:
    return [word for token in _TOKEN.findall(text)[:_MOST_WORDS] for word in _words_in(token)]


@lru_cache(maxsize=4096)
def cues_of(text: str) -> frozenset[str]:
    return frozenset(cue for word in _words(text) for cue in word.cues)


@lru_cache(maxsize=4096)
def has_legal_form(text: str) -> bool:
    return any(word.is_legal_form for word in _words(_with_short_forms(text)))


def _firm_in(words: list[Word], phrase: str) -> list[Word]:
    """The words in capitals beside a legal form or «банк»: those after it, or else those before."""
    marks = (n for n, w in enumerate(words) if w.is_legal_form or not _FIRM.isdisjoint(w.cues))
    if (mark := next(marks, None)) is None:
        return [word for word in words if word.is_capitalised and word.stem.endswith("bank")]
    # A cue is part of the name where a hyphen ties it there, as in «Аудит-Сервис».
    tied = _words(" ".join(token for token in _TOKEN.findall(phrase) if "-" in token))

    def is_passed(word: Word) -> bool:
        return word.is_legal_form or (word.is_capitalised and not _NO_PARTY.isdisjoint(word.cues))

    def is_named(word: Word) -> bool:
        return word.is_capitalised and (word in tied or not word.cues or is_passed(word))

    after = list(takewhile(is_named, words[mark + 1 :]))
    if not all(map(is_passed, after)):
        number = words[mark + 1 + len(after) :]
        is_numbered = len(number) == 1 and number[0].stem.isdecimal() and len(number[0].stem) < 3
        return after + number if is_numbered and "№" not in phrase else after
    # «Рыбный промысел ООО» has a word in lower case too.
    before = takewhile(lambda w: is_named(w) or not w.cues, reversed(words[:mark]))
    return [word for word in before if word.is_capitalised and not is_passed(word)]


def _is_in_name(word: Word) -> bool:
    return word.is_capitalised and not (word.is_abbreviation or word.is_shouted)


@lru_cache(maxsize=65536)
def _consonants(stem: str) -> str:
    """They survive transliteration, where vowels do not."""
    return stem[:1] + stem[1:].translate(_TO_CONSONANTS)


class Wording:
    """The words of a line's texts, and of its counterparty's own column."""

    def __init__(self, texts: Iterable[str], counterparty: str | None) -> None:
        self._words: list[Word] = []
        # The cues outside any firm's name, and those inside one.
        self.cues: set[str] = set()
        self.cues_in_names: set[str] = set()
        # The names that quotes, a legal form or their column show to be firms'.
        self.firms: list[frozenset[str]] = []
        # The stems that are no cues; those of them with a capital; and with one in mid-phrase.
        self.own: set[str] = set()
        self.capitalised: set[str] = set()
        self.proper: set[str] = set()
        if counterparty:
            self._read_counterparty(_with_short_forms(counterparty))
        for text in texts:
            self._read(_FORM_SET_OFF.sub(lambda form: f" {form[1]}", _with_short_forms(text)))
        self.stems = {word.stem for word in self._words}

    @lazy
    def names(self) -> set[str]:
        """The stems that are likely to be proper names. A first word has a capital anyway."""
        likely = (word.stem for word in self._words if not word.is_adjective)
        return self.proper | self.capitalised.intersection(likely)

    @lazy
    def _name_parts(self) -> list[str]:
        """The stems that a name may be made of, in the order written."""
        named = (w for w in self._words if w.stem in self.own or w.is_capitalised or w.cues & _FIRM)
        return [word.stem for word in named if word.stem and not word.is_legal_form]

    @lazy
    def _runs(self) -> dict[str, list[list[str]]]:
        """The words that follow each name's first letter."""
        found = defaultdict(list)
        for position, stem in enumerate(self._name_parts):
            found[stem[0]].append(self._name_parts[position : position + _LONGEST_NAME])
        return found

    @lazy
    def is_latin(self) -> bool:
        return all(word.is_latin for word in self._words if word.stem in self.own)

    def _read_counterparty(self, text: str) -> None:
        words = _words(text)
        if _QUOTED.search(text) or any(word.is_legal_form for word in words):
            self._read(text)
        elif any(not word.cues for word in words[:1]) or not _FIRM.isdisjoint(cues_of(text)):
            self._take_name(words)
        else:
            # It names a class, as «Владельцы паев» does.
            self._take_plain(words)

    def _read(self, text: str) -> None:
        start = 0
        for quoted in _QUOTED.finditer(text):
            before = _words(text[start : quoted.start()])
            self._take_plain(before)
            name = _words(quoted[0])
            if before and not _PLACE.isdisjoint(before[-1].cues):
                self._take_name(name, is_firm=False)
            else:
                self._take_name(name)
            start = quoted.end()
        if start:
            self._take_plain(_words(text[start:]))
            return
        for phrase in _PHRASE_END.split(text):
            self._read_phrase(phrase)

    def _read_phrase(self, phrase: str) -> None:
        words = _words(phrase)
        if not (name := _firm_in(words, phrase)):
            self._take_plain(words)
            return
        self._take_name(name)
        self._take_plain([word for word in words if word not in name])
        # In the order written, which an abbreviation follows.
        self._words[-len(words) :] = words

    def _take_name(self, words: list[Word], *, is_firm: bool = True) -> None:
        self._words.extend(words)
        named = (word for word in words if _NO_PARTY.isdisjoint(word.cues))
        stems = frozenset(word.stem for word in named if not word.is_legal_form)
        self.cues_in_names.update(*(word.cues for word in words))
        self.own |= stems
        self.capitalised |= stems
        self.proper |= stems
        if stems and is_firm and stems not in self.firms:
            self.firms.append(stems)

    def _take_plain(self, words: list[Word]) -> None:
        self._words += words
        for position, word in enumerate(words):
            before = words[position - 1] if position else None
            is_in_name = before and before.stem in self.proper and _is_in_name(word)
            if word.cues and is_in_name and _NO_PARTY.isdisjoint(word.cues):
                # "Meridian Trade" is no trade, and «Азимут Золото» no gold.
                self.cues_in_names |= word.cues
            elif word.cues:
                self.cues |= word.cues
                if not _SERVICES.isdisjoint(word.cues):
                    self.own.add(word.stem)
            elif len(word.stem) > 1 and word.stem.isalpha() and not word.is_legal_form:
                self.own.add(word.stem)
                if word.is_capitalised:
                    self.capitalised.add(word.stem)
                is_followed = any(map(_is_in_name, words[position + 1 : position + 2]))
                is_placed = (position or is_followed) and not words[0].is_shouted
                is_ticker = word.is_latin and word.is_abbreviation
                if word.is_capitalised and is_placed and not is_ticker:
                    self.proper.add(word.stem)

    def has_all(self, stems: Iterable[str], other: "Wording") -> bool:
        """Whether the other line has these of its stems: whole, cut short or spelt out."""
        return all(self._is_in(stem, other) for stem in stems)

    def count_in(self, other: "Wording") -> int:
        """How many of its own words the other line has."""
        return sum(self._is_in(stem, other) for stem in self.own)

    def _is_in(self, stem: str, other: "Wording") -> bool:
        if stem in other.stems:
            return True
        runs = other._runs.get(stem[:1], ()) if stem.isalpha() else ()
        if not runs:
            return False
        is_abbreviation = any(word.is_abbreviation and word.stem == stem for word in self._words)
        return any(_is_spelt_by(stem, run, is_abbreviation=is_abbreviation) for run in runs)


def _is_spelt_by(stem: str, words: list[str], *, is_abbreviation: bool) -> bool:
    """As «ГПБ» is by «Газпромбанк», «Газпнф» by «Газпром нефть», and «Нейро» by "Neuro"."""
    first, joined = words[0], "".join(words)
    if len(stem) < _SHORTEST_PREFIX:
        return is_abbreviation and stem == "".join(word[0] for word in words[: len(stem)])
    if is_abbreviation or joined[:_SHORTEST_PREFIX] == stem[:_SHORTEST_PREFIX]:
        letters = iter(joined)
        is_cut = len(first) > _SHORTEST_PREFIX and stem.startswith(first)
        if is_cut or (len(stem) <= _LONGEST_SHORT and all(x in letters for x in stem)):
            return True
    # A ticker keeps a name's first consonants, and then goes its own way: LKOH.
    if is_abbreviation and len(stem) == _TICKER and _consonants(stem)[:2] == _consonants(first)[:2]:
        return True
    is_long = len(_consonants(stem)) > _SHORTEST_PREFIX
    return joined.startswith(stem) or (is_long and _consonants(stem) == _consonants(first))
