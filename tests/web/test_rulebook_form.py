"""The form changes what its user changes, and the approver reads just that."""

import re

import pytest
from msgspec import inspect
from starlette.datastructures import FormData

from recon.core.rules.procedure import Procedure
from recon.problems import BadInputError
from recon.rules.rulebook import from_text, preset, preset_names, title_of, to_toml
from recon.web.fund.rulebook_form import revised, sections_of
from recon.wording.settings import LABELS, changes_in_words

EQUITY = preset("open-equity-2016")


def filled(rules, typed):
    """`typed` has all the values of each field that it names."""
    controls = (control for part in sections_of(rules) for row in part.rows for control in row)
    kept = [(control.name, control.value) for control in controls if control.name not in typed]
    return FormData(kept + [(name, value) for name in typed for value in typed[name]])


def told(rules, typed, base=None):
    after = revised(rules, base or rules, filled(rules, typed))
    return [(c.setting, c.before, c.after) for c in changes_in_words(base or rules, after)]


@pytest.mark.parametrize("name", preset_names())
def test_an_untouched_form_or_text_changes_nothing(name):
    assert told(rules := preset(name), {}) == []
    assert changes_in_words(rules, from_text(to_toml(rules))) == ()
    assert not re.search("[a-z]", title_of(name))
    assert from_text(title_of(name).upper()) == rules


def test_a_number_an_order_a_row_and_a_dropped_rule():
    typed = {
        "threshold.percent.percent": ["0,05"],
        "valuation.prices.order.order": ["close", "", "bid"],
        "valuation.prices.active.turnover.turnover": ["500 000"],
        "valuation.coupon.inside.inside": [""],
        "fees.rates.since": ["2024-01-01"],
        "fees.rates.manager": ["1,5"],
        "fees.rates.others": ["0.3"],
    }
    assert told(EQUITY, typed) == [
        ("Порог перерасчёта: процентов", "0,1", "0,05"),
        (
            "Цены: порядок источников",
            "цена спроса, цена закрытия, предыдущая цена",
            "цена закрытия, цена спроса",
        ),
        ("НКД", "пункт правил: п. 4.4.1, 7.1.1; в стоимости облигации: нет", None),
        (
            "Резерв на выплату вознаграждения: ставки",
            None,
            "с даты: 01.01.2024; управляющей компании, % годовых: 1,5; "
            "прочим лицам, % годовых: 0,3",
        ),
    ]


def test_what_a_later_version_has_changed_is_not_put_back():
    later = from_text('extends = "open-equity-2016"\n[deadlines]\nsubmit_days = 2')
    assert told(EQUITY, {"deadlines.notify_days.notify_days": ["2"]}, later) == [
        ("Сроки: рабочих дней на уведомление", "3", "2")
    ]


@pytest.mark.parametrize(
    ("name", "value", "label"),
    [
        ("threshold.percent.percent", "0,2", "Порог перерасчёта: процентов"),
        ("threshold.percent.percent", "", "Порог перерасчёта: процентов"),
        ("deadlines.notify_days.notify_days", "три", "Сроки: рабочих дней на уведомление"),
        ("valuation.prices.usable_days.usable_days", "30", "Цены: порядок источников"),
        ("valuation.prices.active.days.days", "30", "Цены: порядок источников"),
        ("fees.rates.manager", "1", "Резерв на выплату вознаграждения: метод"),
    ],
)
def test_a_fault_is_named_by_its_label(name, value, label):
    with pytest.raises(BadInputError) as refused:
        told(preset("default"), {name: [value]})
    assert [problem.column for problem in refused.value.problems] == [label]


def test_every_setting_has_a_name_and_no_preset_shows_a_key():
    def names(kind):
        if isinstance(kind, inspect.StructType) and kind.cls.__name__ not in ("Group", "LeftAlone"):
            for field in kind.fields:
                yield from (field.name, *names(field.type))
        inner = (getattr(kind, "item_type", None), getattr(kind, "value_type", None))
        for one in filter(None, (*getattr(kind, "types", ()), *inner)):
            yield from names(one)

    assert set(names(inspect.type_info(Procedure))) - {"valuation"} == LABELS.keys()
    for name in preset_names():
        text = str(
            [(c.setting, c.after) for c in changes_in_words(preset("default"), preset(name))]
        )
        # The debtor groups are names that the fund's lines refer to.
        assert re.findall(r"\b[a-z_]{3,}\b(?! \()", text) == []
