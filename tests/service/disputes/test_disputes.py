import pytest

from tests.support.statements import DAY
from tests.support.world import CASE, FUND, World, current, ok, refused, respond

CONFLICT, BAD_INPUT = (409, "conflict"), (422, "bad_input")


def lines(**values):
    return "kind,id,value\ncash,BASE,1000000\n" + "\n".join(
        f"cash,{k},{v}" for k, v in values.items()
    )


def followed(world, date=DAY):
    return {d["item"]["id"]: (d["number"], d["progress"]) for d in world.discrepancies(date)}


def test_threads_survive_a_correction_and_say_what_became_of_each(world):
    world.compare(lines(A=31, B=21, C=1), lines(A=1, B=1, C=1))
    ok(respond(world.manager, "2", "dispute", None, comment="У нас верно"))
    world.compare(lines(A=1, B=21, C=51))
    assert followed(world) == {"C": (3, "new"), "B": (2, "remaining"), "A": (1, "removed")}
    assert [d["number"] for d in world.discrepancies(state="disputed")] == [2]
    assert [d["number"] for d in world.discrepancies(state="open")] == [3, 1]
    (message,) = ok(world.depository.get(f"{CASE}/messages", params={"discrepancy": 2}))["items"]
    assert (message["text"], message["side"]) == ("У нас верно", "manager")


def test_a_thread_follows_an_item_that_the_other_side_then_adds(world):
    world.compare(lines(A=5), lines())
    world.compare(depository=lines(A=4))
    assert followed(world) == {"A": (1, "remaining")}


@pytest.mark.parametrize("order", [("2024-02-13", "2024-02-14"), ("2024-02-14", "2024-02-13")])
def test_a_discrepancy_seen_on_the_previous_date_is_recurring(world, order):
    for date in order:
        world.compare(lines(A=2, B=1 if date.endswith("3") else 2), lines(A=1, B=1), date=date)
    assert [d["item"]["id"] for d in world.discrepancies(recurring=True)] == ["A"]
    assert world.discrepancies("2024-02-13", recurring=True) == []


def test_whose_move_it_is(world):
    def steps():
        case = world.case()
        return case["manager_step"], case["depository_step"]

    world.compare(lines(A=2))
    assert steps() == (None, "submit")
    world.compare(depository=lines(A=1))
    assert steps() == ("respond", None)
    ok(respond(world.manager, "1", "dispute", comment="Нет"))
    assert steps() == (None, "respond")
    ok(respond(world.depository, "1", "dispute", comment="Да"))
    assert steps() == ("settle", "settle")
    ok(respond(world.depository, "1"))
    assert steps() == (None, "correct")


def test_a_response_must_be_complete_and_stores_nothing_otherwise(world):
    world.compare(lines(A=2), lines(A=1))
    assert refused(respond(world.manager, "1", cause=None)) == BAD_INPUT
    assert refused(respond(world.manager, "1", "dispute")) == BAD_INPUT
    assert refused(respond(world.manager, "1,7")) == BAD_INPUT
    assert refused(respond(world.manager, "1", files={"files": ("empty.txt", b"")})) == BAD_INPUT
    assert ok(world.manager.get(f"{CASE}/messages"))["total"] == 0
    assert world.discrepancies()[0]["state"] == "open"


def test_an_illegal_action_says_why(world):
    world.compare(1000, 1000)
    reply = respond(world.manager, "all")
    assert refused(reply) == CONFLICT
    assert "Состояние сверки — «Совпало»" in reply.json()["error"]["message"]
    assert refused(world.signers[0].post(f"{CASE}/close")) == CONFLICT


def test_a_request_stays_open_until_the_other_party_answers(world):
    world.compare(lines(A=2), lines(A=1))
    request = ok(world.manager.post(f"{CASE}/requests", json={"text": "Выписку"}))
    answer = f"{CASE}/requests/{request['id']}/answer"
    assert refused(world.manager.post(answer, data={"text": "Сами"})) == CONFLICT
    world.compare(lines(A=1))
    world.explain()
    assert "запрос документов" in " ".join(world.case()["obstacles"])
    ok(world.depository.post(answer, data={"text": "Её нет"}))
    requests = ok(world.manager.get(f"{CASE}/messages", params={"kind": "request"}))["items"]
    assert [found["open"] for found in requests] == [False]


def test_an_alias_needs_the_other_party_and_then_holds_until_it_is_withdrawn(world):
    world.compare(lines(OURS=5), lines(THEIRS=5))
    path, alias = f"{CASE}/proposals/alias", {"manager_id": "OURS", "depository_id": "THEIRS"}
    assert refused(world.manager.post(path, json=alias | {"manager_id": "BASE"})) == BAD_INPUT
    agree = f"{FUND}/proposals/{ok(world.manager.post(path, json=alias))['id']}/agree"
    assert refused(world.signers[0].post(agree)) == CONFLICT
    ok(world.depository.post(agree))
    assert refused(world.depository.post(agree)) == CONFLICT
    assert (world.case()["status"], world.case()["verdict"]) == ("matched", "match")
    assert world.compare(lines(OURS=6), lines(THEIRS=6), date="2024-02-15")["status"] == "matched"
    world.agree(f"{FUND}/proposals/alias-withdrawal", manager_id="OURS", reason="Разные счета")
    assert (
        world.compare(lines(OURS=6), lines(THEIRS=6), date="2024-02-16")["status"] == "in_dispute"
    )


def test_the_depositorys_own_slip_needs_no_recalculation_or_notification(world):
    assert world.compare(1_000_000, 1_005_000)["notify_by"] is not None
    case = world.compare(depository=1_000_000)
    assert (case["status"], case["final"]["verdict"], case["notify_by"]) == (
        "resolved",
        "match",
        None,
    )
    assert current(case).keys() == {"protocol", "nav_statement"}


@pytest.mark.parametrize(
    ("first", "verdict"), [(1_001_000, "recalculation"), (1_000_999, "below_threshold")]
)
def test_the_final_test_takes_the_agreed_nav_as_its_base(world, first, verdict):
    world.compare(first, 1_000_500)
    final = world.compare(1_000_000, 1_000_000)["final"]
    assert (final["verdict"], final["result"]["threshold"]["limit"]) == (verdict, "1000.00")


def test_a_version_replaced_before_use_is_not_the_one_tested_once_both_signers_say_so(world):
    world.compare(1_009_000)
    case = world.compare(1_000_000, 1_000_000)
    assert (case["result"]["verdict"], case["verdict"]) == ("match", "recalculation")
    assert "deviation_act" in current(case)
    world.agree(f"{CASE}/proposals/used-version", version=2, reason="Исправлено до раскрытия")
    world.case()
    world.explain()
    case = world.case()
    assert (case["verdict"], case["final"]["first_result"]["verdict"]) == ("match", "recalculation")
    assert current(case).keys() == {"protocol", "nav_statement", "causes_act"}
    text = world.rendered(current(case)["causes_act"])
    for part in ("не требуется", "версия 2", "1 009 000,00", "0,9000 %", "Исправлено до раскрытия"):
        assert part in text


def test_both_signers_may_accept_a_stated_remainder_below_the_threshold(world):
    path, reason = f"{CASE}/proposals/remainder", {"reason": "Округление НКД"}
    world.compare(1_001_000, 1_000_000)
    assert refused(world.signers[0].post(path, json=reason | {"amount": "1000"})) == CONFLICT
    world.compare(1_000_003)
    assert refused(world.signers[0].post(path, json=reason | {"amount": "2"})) == CONFLICT
    stale = ok(world.signers[0].post(path, json=reason | {"amount": "3"}))
    world.compare(1_000_002)
    assert refused(world.signers[1].post(f"{FUND}/proposals/{stale['id']}/agree")) == CONFLICT
    world.agree(path, amount="2.00", **reason)
    case = world.case()
    assert (case["status"], case["final"]["result"]["nav"]["difference"]) == ("resolved", "1000.00")
    world.explain()
    text = world.rendered(current(world.case())["causes_act"])
    assert "остаётся разница СЧА +2,00" in text
    assert "оставлено по соглашению" in text


def test_a_rulebook_that_reports_any_discrepancy_gets_the_other_wording(sqlite_database):
    world = World(sqlite_database, "open-mixed-2017")
    draft = current(world.compare(1_000_001, 1_000_000))["notification"]
    assert "о невозможности сверки" in world.rendered(draft)
    assert (
        refused(world.depository.post(f"{CASE}/notification", json={"wording": "deviation"}))
        == CONFLICT
    )
    english = world.rendered(draft, lang="en")
    assert "could not be reconciled" in english
    assert "A translation" in english


def test_a_rulebook_version_applies_from_its_date_once_agreed(world):
    stricter = {
        "rules": "[threshold]\npercent = 0.01",
        "effective_from": str(DAY),
        "reason": "Ред. 2",
    }
    proposal = ok(world.signers[0].post(f"{FUND}/proposals/rulebook", json=stricter))
    assert {"field": "threshold.percent", "before": "0.1", "after": "0.01"} in proposal["changes"]
    assert world.compare(1_000_100, 1_000_000)["verdict"] == "below_threshold"
    ok(world.signers[1].post(f"{FUND}/proposals/{proposal['id']}/agree"))
    ok(world.manager.post(f"{CASE}/compare"))
    assert world.case()["verdict"] == "recalculation"
    assert world.compare(1_000_100, 1_000_000, date="2024-02-13")["verdict"] == "below_threshold"
    assert [found["version"] for found in ok(world.manager.get(f"{FUND}/rulebooks"))["items"]] == [
        2,
        1,
    ]


def test_a_partial_correction_does_not_lift_the_notification(world):
    due = world.compare(1_002_000, 1_000_000)["notify_by"]
    case = world.compare(manager=1_000_100)
    assert (case["verdict"], case["breaching_version"], case["notify_by"]) == (
        "below_threshold",
        1,
        due,
    )
    act = world.rendered(current(case)["discrepancy_act"])
    assert "Версия 1 расчёта УК" in act
    assert "не требуется" not in act
    assert world.compare(depository=1_001_500)["breaching_version"] is None
