import pytest

from recon.problems import BadInputError
from recon.rules.rulebook import from_toml, preset, preset_names


def refused(text):
    with pytest.raises(BadInputError) as error:
        from_toml(text.encode(), "fund")
    return error.value.problems


def test_the_presets_that_ship():
    assert [preset(name).name for name in preset_names()] == [
        "closed-mixed-2016",
        "closed-real-estate-2021",
        "default",
        "open-equity-2016",
        "open-market-2017",
        "open-mixed-2017",
    ]


def test_a_funds_file_changes_only_what_it_states():
    rules = from_toml(b'extends = "open-market-2017"\n[deadlines]\nnotify_days = 2', "fund")
    assert (rules.name, rules.deadlines.notify_days, rules.deadlines.reconcile_days) == (
        "fund",
        2,
        1,
    )
    assert rules.dispute_clause == preset("open-market-2017").dispute_clause


def test_every_mistyped_key_is_reported_with_the_right_spelling():
    first, second = refused("[treshold]\npercent = 0.05\n[deadlines]\nnotify_day = 2")
    assert {first.found, second.found} == {"treshold", "deadlines.notify_day"}
    assert "notify_days" in first.expected + second.expected


@pytest.mark.parametrize(
    "text",
    [
        "[threshold]\npercent = 0.11",
        "[threshold]\npercent = 0",
        "[threshold]\npercent = nan",
        '[threshold]\npercent = "much"',
        "threshold = 0.1",
        '[dispute_clause]\ntrigger = "both"',
        "[deadlines]\nnotify_days = 0",
        "[deadlines]\nnotify_days = true",
        "[precision]\nunit_value = 1",
    ],
)
def test_a_setting_out_of_its_range_is_refused(text):
    assert [problem.code for problem in refused(text)] == ["bad_setting"]


def test_an_unknown_preset_and_broken_toml_are_refused():
    assert refused('extends = "../default"')[0].code == "unknown_preset"
    assert refused("\n\nname = ")[0].code == "toml"
