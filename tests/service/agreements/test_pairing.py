import datetime as dt
import io
import json
import zipfile

import pytest
from alembic import command
from docx import Document

from recon.service.access.changing import hold
from recon.service.audit.verifying import verify
from recon.store.columns import now
from recon.store.database import save
from recon.store.disputes import Proposal
from recon.store.jobs import JobKind
from recon.store.schema import alembic_config
from tests.support.processes import run_recon
from tests.support.statements import DAY
from tests.support.world import API, CASE, FUND, World, current, ok, refused

AGREE, NEXT = f"{CASE}/pairing/agree", "2024-02-15"
CONFLICT = 409, "conflict"
HEAD = "kind,id,name,value\nshare,RU0009029540,,10000000\n"
OURS = HEAD + "cash,51.01,Р/с в ПАО «Нева»,500000\nreceivable,76,Дебиторская задолженность,90000"
THEIRS = HEAD + (
    "cash,ACC,Счёт (Банк «Нева»),500000\n"
    "receivable,A,ООО «Альфа»,50000\nreceivable,B,ООО «Бета»,40000"
)
# The manager has booked a transfer of 30,000 that the depository has not. The limit is 10,800.
BANKS = (
    HEAD + "cash,51.01,Р/с в ПАО «Нева»,530000\ncash,51.02,Р/с в АО «Ока»,270000",
    HEAD + "cash,N,Счёт (Банк «Нева»),500000\ncash,O,Счёт (Банк «Ока»),300000",
)


def merge_banks(client):
    merged = {"manager": ["51.01", "51.02"], "depository": ["N", "O"]}
    return client.post(AGREE, json={"groups": [merged]})


def both_agree(world, path=AGREE, **body):
    ok(world.manager.post(path, json=body))
    ok(world.depository.post(path, json={}))


def proposal(world, manager_id):
    found = ok(world.manager.get(f"{CASE}/pairing"))["proposals"]
    return next(group["id"] for group in found if group["manager"][0]["id"] == manager_id)


def groups(world):
    return ok(world.manager.get(f"{FUND}/groups"))["items"]


def assert_reproduced(world, folder):
    archive = zipfile.ZipFile(io.BytesIO(world.manager.get(f"{CASE}/evidence.zip").content))
    archive.extractall(folder)
    for path, (_recon, *words) in json.loads(archive.read("manifest.json"))["commands"].items():
        assert json.loads(run_recon(*words, cwd=folder).stdout) == json.loads(archive.read(path))
    assert verify(world.database, {}).faults == []


def test_a_first_day_is_paired_once_and_nothing_is_notified_meanwhile(world, tmp_path):
    case = world.compare(OURS, THEIRS)
    assert (case["verdict"], case["notify_by"]) == ("undecided", None)
    assert (case["manager_step"], case["depository_step"]) == ("pair", "pair")
    assert (list(current(case)), world.discrepancies()) == (["pairing_notice"], [])
    assert refused(world.depository.post(f"{CASE}/notification", json={})) == CONFLICT
    due = ok(world.depository.get(f"{API}/deadlines"))["items"]
    assert {d["due_on"] for d in due if d["duty"] == "pairing"} == {case["notify_by_if_refused"]}
    act = world.rendered(current(case)["pairing_notice"])
    assert "Акт о расхождениях" not in act
    assert "Расхождение выявлено" not in act
    assert world.manager.get(f"{CASE}/act.pdf").status_code == 200
    date = f"{dt.date.fromisoformat(case['notify_by_if_refused']):%d.%m.%Y}"
    for said in ("ждёт сопоставления строк", "расхождений нет", f"уведомить до {date}"):
        assert said in act

    for _twice in range(2):
        ok(world.manager.post(AGREE, json={}))
    case = world.case()
    assert (case["verdict"], case["manager_step"], case["depository_step"]) == (
        *("undecided", None, "pair"),
    )
    ok(world.depository.post(AGREE, json={}))
    case = world.case()
    assert (case["status"], len(case["comparisons"]), case["detected_on"]) == ("matched", 2, None)
    assert "только по итогу" in world.rendered(current(case)["protocol"])
    later = THEIRS.replace("B,ООО «Бета»", "C,ООО «Гамма»")
    assert world.compare(OURS, later, date=NEXT)["status"] == "matched"
    assert_reproduced(world, tmp_path)


def test_a_rulebook_that_notifies_any_discrepancy_has_none_to_notify(sqlite_database):
    world = World(sqlite_database, 'notification = {on = "any_discrepancy"}')
    assert list(current(world.compare(OURS, THEIRS))) == ["pairing_notice"]
    both_agree(world)
    assert (world.case()["notify_by"], world.case()["depository_step"]) == (None, None)


def test_a_refusal_needs_no_one_else_and_lasts_until_its_author_lifts_it(world):
    due = world.compare(OURS, THEIRS)["notify_by_if_refused"]
    ok(world.depository.post(AGREE, json={"proposals": [], "refused": [proposal(world, "76")]}))
    assert (world.case()["verdict"], world.case()["notify_by"]) == ("recalculation", due)
    assert len(world.compare(OURS, THEIRS, date=NEXT)["result"]["proposals"]) == 1
    end = f"{FUND}/groups/{groups(world)[0]['id']}/end"
    assert world.manager.post(end).status_code == 403
    ok(world.depository.post(end))
    ok(world.depository.post(f"{CASE}/compare"))
    world.case()
    both_agree(world)
    assert [world.case(date)["status"] for date in (DAY, NEXT)] == ["matched"] * 2
    assert {found["progress"] for found in world.discrepancies()} == {"paired"}


def test_only_what_both_have_agreed_to_holds(world):
    world.compare(OURS, THEIRS)
    ok(world.manager.post(AGREE, json={"proposals": [proposal(world, "51.01")]}))
    ok(world.depository.post(AGREE, json={}))
    case = world.case()
    assert [group["manager"][0]["id"] for group in groups(world)] == ["51.01"]
    assert (case["verdict"], case["manager_step"], case["depository_step"]) == (
        *("undecided", "pair", None),
    )


def test_a_line_taken_out_of_a_total_stays_out(world):
    world.compare(OURS, THEIRS)
    both_agree(world, groups=[{"manager": ["76"], "depository": ["A"]}])
    items = world.case()["result"]["items"]
    assert sorted((item["id"], item["difference"]) for item in items) == [
        *(("A", "40000.00"), ("B", "-40000.00"))
    ]


@pytest.mark.parametrize(
    "group",
    [
        {"manager": ["76"], "depository": []},
        {"manager": ["76"], "depository": ["nothing"]},
        {"manager": ["76", "76"], "depository": ["A"]},
        {"manager": ["RU0009029540"], "depository": ["A"]},
    ],
)
def test_a_bad_group_is_refused(world, group):
    world.compare(OURS, THEIRS)
    assert refused(world.manager.post(AGREE, json={"groups": [group]})) == (422, "bad_input")


def test_an_offer_does_not_outlive_its_figures(world):
    seen = world.compare(OURS, THEIRS)["comparison"]
    ok(world.manager.post(AGREE, json={}))
    assert refused(world.depository.post(AGREE, json={"offer": 0})) == CONFLICT
    world.compare(depository=THEIRS.replace("500000", "500100"))
    assert refused(world.depository.post(AGREE, json={"comparison": seen})) == CONFLICT
    ok(world.depository.post(AGREE, json={}))
    assert (groups(world), world.case()["manager_step"]) == ([], "pair")


def test_a_new_upload_with_matching_ids_ends_in_no_recalculation(world):
    world.compare(OURS, THEIRS)
    case = world.compare(manager=THEIRS + "\n")
    assert (case["final"]["verdict"], case["notify_by"]) == ("undecided", None)
    assert "notification" not in current(case)
    both_agree(world)
    case = world.case()
    assert (case["status"], case["final"]["verdict"]) == ("matched", "match")


def test_renaming_its_lines_does_not_lift_the_managers_breach(world):
    due = world.compare(THEIRS.replace("500000", "600000"), THEIRS)["notify_by"]
    case = world.compare(manager=OURS)
    assert (case["verdict"], case["notify_by"]) == ("undecided", due)


def test_an_ended_group_no_longer_pairs_but_still_governs_its_dates(world):
    world.compare(OURS, THEIRS)
    both_agree(world)
    world.case()
    for group in groups(world):
        ok(world.manager.post(f"{FUND}/groups/{group['id']}/end"))
    assert world.compare(OURS, THEIRS, date=NEXT)["verdict"] == "undecided"
    period = {"date_from": str(DAY), "date_to": str(DAY)}
    key = ok(world.depository.post(f"{FUND}/recalculations", data=period))["id"]
    world.run_job(JobKind.RECALCULATE, key)
    found = ok(world.depository.get(f"{FUND}/recalculations/{key}"))["result"]
    assert (found["required"], found["undecided"], found["proposals"]) == (False, False, [])
    assert verify(world.database, {}).faults == []


def test_open_lines_keep_the_verdict_undecided_until_one_party_leaves_them_alone(world):
    case = world.compare(HEAD + "loan,58,Заём,70000", HEAD + "real_estate,X,Гараж,70001")
    assert (case["verdict"], case["result"]["proposals"]) == ("undecided", [])
    assert (case["notify_by"], case["depository_step"]) == (None, "pair")
    assert "оставить их без пары" in world.rendered(current(case)["pairing_notice"])
    assert refused(world.manager.post(AGREE, json={"alone": False})) == CONFLICT
    ok(world.manager.post(AGREE, json={}))
    after = world.case()
    assert (after["verdict"], after["notify_by"]) == ("recalculation", case["notify_by_if_refused"])
    assert set(current(after)) == {"discrepancy_act", "notification"}
    assert verify(world.database, {}).faults == []


def test_an_offer_can_be_confirmed_while_the_comparison_that_it_set_off_is_queued(world):
    seen = world.compare(*BANKS)
    assert seen["verdict"] == "undecided"
    ok(world.manager.post(AGREE, json={}))
    assert len(ok(world.depository.get(f"{CASE}/pairing"))["offered"]) == 2
    ok(world.depository.post(AGREE, json={"comparison": seen["comparison"]}))
    case = world.case()
    assert (case["verdict"], len(groups(world))) == ("recalculation", 2)
    assert "одна проводка" in world.rendered(current(case)["discrepancy_act"])


def test_a_group_that_takes_in_a_breach_needs_both_signers_and_is_named(world, tmp_path):
    world.compare(*BANKS)
    assert merge_banks(world.manager).status_code == 403
    ok(merge_banks(world.signers[0]))
    assert world.case()["verdict"] == "recalculation"
    view = ok(world.depository.get(f"{CASE}/pairing"))
    (merged,) = view["proposals"]
    assert sorted(found["difference"] for found in merged["covers"]) == ["-30000.00", "30000.00"]
    named = {"proposals": [merged["id"]]}
    for client in (world.depository, world.signers[1]):
        assert refused(client.post(AGREE, json={})) == CONFLICT
    assert world.depository.post(AGREE, json=named).status_code == 403
    assert world.depository.post(f"{FUND}/proposals/{view['offer']}/agree").status_code == 403
    ok(world.signers[1].post(AGREE, json=named))
    case = world.case()
    assert case["status"] == "matched"
    period = {"date_from": str(DAY), "date_to": str(DAY)}
    notes = Document(io.BytesIO(world.manager.get(f"{FUND}/notes.docx", params=period).content))
    for text in (
        world.rendered(current(case)["protocol"]),
        " ".join(" ".join(paragraph.text for paragraph in notes.paragraphs).split()),
    ):
        assert "поглощает расхождения" in text
        assert "Счёт (Банк «Нева») (+30 000,00)" in text
    assert_reproduced(world, tmp_path)


def test_a_signed_group_is_named_with_what_it_takes_in_of_a_new_version(world):
    world.compare(*BANKS)
    sign_merge(world)
    world.case()
    larger = BANKS[0].replace("530000", "790000").replace("270000", "10000")
    protocol = world.rendered(current(world.compare(manager=larger))["protocol"])
    assert ("(+290 000,00)" in protocol, "30 000,00" in protocol) == (True, False)
    period = {"date_from": str(DAY), "date_to": str(DAY)}
    notes = Document(io.BytesIO(world.manager.get(f"{FUND}/notes.docx", params=period).content))
    assert "(+290 000,00)" in " ".join(" ".join(x.text for x in notes.paragraphs).split())


def test_operators_merge_is_set_aside_though_its_rows_have_new_numbers(world):
    ours = HEAD + "cash,{},Р/с в ПАО «Нева»,{}\ncash,{},Р/с в АО «Ока»,{}"
    theirs = HEAD + "cash,{},Счёт (Банк «Нева»),500000\ncash,{},Счёт (Банк «Ока»),300000"
    world.compare(ours.format(1, 500001, 2, 299999), theirs.format(11, 12))
    both_agree(world, groups=[{"manager": ["1", "2"], "depository": ["11", "12"]}])
    new = "\ncash,{},Касса,100\ncash,{},Счёт в ВТБ,200"
    later = ours.format(3, 530000, 4, 270000) + new.format(1, 2)
    result = world.compare(later, theirs.format(13, 14) + new.format(11, 12), date=NEXT)["result"]
    assert result["verdict_if_agreed"] == "recalculation"


def test_an_alias_that_takes_in_a_breach_needs_a_signer_too(world):
    world.compare(HEAD + "loan,58,Заём,70000", HEAD + "real_estate,X,Гараж,70001")
    alias = {"manager_id": "58", "depository_id": "X"}
    assert world.manager.post(f"{CASE}/proposals/alias", json=alias).status_code == 403
    offer = ok(world.signers[0].post(f"{CASE}/proposals/alias", json=alias))
    agree = f"{FUND}/proposals/{offer['id']}/agree"
    assert world.depository.post(agree).status_code == 403
    ok(world.signers[1].post(agree))
    assert world.case()["verdict"] == "below_threshold"


NEARLY_RIGHT = BANKS[0].replace("530000", "500001").replace("270000", "299999")


def sign_merge(world):
    ok(merge_banks(world.signers[0]))
    offered = ok(world.signers[1].get(f"{CASE}/pairing"))["offered"]
    ok(world.signers[1].post(AGREE, json={"proposals": offered, "accept_exact": False}))


def test_a_group_that_operators_and_then_signers_agreed_to_is_named(world):
    world.compare(NEARLY_RIGHT, BANKS[1])
    both_agree(world, groups=[{"manager": ["51.01", "51.02"], "depository": ["N", "O"]}])
    world.case()
    assert world.compare(manager=BANKS[0])["status"] != "matched"
    sign_merge(world)
    assert "(+30 000,00)" in world.rendered(current(world.case())["protocol"])


def test_a_signed_group_that_has_gained_a_line_takes_in_no_breach_unnamed(world):
    world.compare(*BANKS)
    sign_merge(world)
    world.case()
    second, theirs = "\ncash,51.03,Р/с в ПАО «Нева» второй,7123.45", BANKS[1]
    theirs = theirs.replace("500000", "507123.45")
    world.compare(NEARLY_RIGHT + second, theirs, date=NEXT)
    both_agree(world, f"{FUND}/cases/{NEXT}/pairing/agree")
    wrong = BANKS[0].replace("530000", "790000").replace("270000", "10000")
    result = world.compare(wrong + second, theirs, date="2024-02-16")["result"]
    (group,) = (*result["groups"], *result["proposals"])[-1:]
    assert "-290000.00" in [found["difference"] for found in group["covers"]]


def test_operators_merge_does_not_reach_a_breach_in_the_version_used(world):
    world.compare(*BANKS)
    both_agree(world)
    due = world.case()["notify_by"]
    world.compare(manager=NEARLY_RIGHT)
    ok(merge_banks(world.manager))
    ok(world.depository.post(AGREE, json={}))
    case = world.case()
    assert (case["result"]["verdict"], case["final"]["verdict"]) == ("match", "recalculation")
    assert case["notify_by"] == due


def test_operators_merge_does_not_reach_a_breach_on_another_date(world, tmp_path):
    world.compare(*BANKS)
    ok(world.manager.post(AGREE, json={}))
    world.compare(NEARLY_RIGHT, BANKS[1], date=NEXT)
    merged = {"manager": ["51.01", "51.02"], "depository": ["N", "O"]}
    both_agree(world, f"{FUND}/cases/{NEXT}/pairing/agree", groups=[merged])
    case = world.case()
    assert (case["verdict"], world.case(NEXT)["verdict"]) == ("recalculation", "match")
    assert case["result"]["warnings"][0]["code"] == "own_group_set_aside"
    assert_reproduced(world, tmp_path)


def test_a_merge_in_two_steps_needs_the_signers_at_the_first(world):
    world.compare(*BANKS)
    both_agree(world)
    world.case()
    half = {"manager": ["51.01", "51.02"], "depository": ["N"]}
    assert world.manager.post(AGREE, json={"groups": [half]}).status_code == 403


def test_an_alias_does_not_take_in_a_breach_that_came_after_it(world):
    world.compare(HEAD + "loan,58,Заём,70000", HEAD + "real_estate,X,Гараж,7")
    alias = {"manager_id": "58", "depository_id": "X"}
    offer = ok(world.manager.post(f"{CASE}/proposals/alias", json=alias))
    world.compare(depository=HEAD + "real_estate,X,Гараж,70001")
    ok(world.depository.post(AGREE, json={}))
    world.case()
    ok(world.depository.post(f"{FUND}/proposals/{offer['id']}/agree"))
    assert world.case()["verdict"] == "recalculation"


def test_neither_a_correction_nor_ending_the_groups_stops_the_term(world):
    due = world.compare(*BANKS)["notify_by_if_refused"]
    case = world.compare(manager=BANKS[1].replace("500000", "500001"))
    assert (case["verdict"], case["notify_by_if_refused"]) == ("below_threshold", due)
    world.compare(*BANKS, date=NEXT)
    both_agree(world, f"{FUND}/cases/{NEXT}/pairing/agree")
    assert world.compare(*BANKS, date="2024-02-16")["verdict"] == "recalculation"
    for group in groups(world):
        ok(world.manager.post(f"{FUND}/groups/{group['id']}/end"))
    ok(world.manager.post(f"{FUND}/cases/2024-02-16/compare"))
    assert world.case("2024-02-16")["verdict"] == "recalculation"


def test_accept_exact_that_was_ended_after_the_offer_stays_ended(world):
    world.compare(OURS, THEIRS)
    ok(world.manager.post(AGREE, json={}))
    world.manager.post(f"{FUND}/accept-exact/end")
    ok(world.depository.post(AGREE, json={}))
    later = THEIRS.replace("B,ООО «Бета»", "C,ООО «Гамма»")
    assert world.compare(OURS, later, date=NEXT)["verdict"] == "undecided"


def test_exact_new_groups_hold_only_while_both_parties_want_them_to(world):
    def new_debtor(date, firm):
        return world.compare(OURS, THEIRS.replace("B,ООО «Бета»", f"C,ООО «{firm}»"), date=date)

    world.compare(OURS, THEIRS)
    ok(world.manager.post(AGREE, json={}))
    ok(world.depository.post(AGREE, json={"accept_exact": False}))
    assert new_debtor(NEXT, "Гамма")["verdict"] == "undecided"
    both_agree(world, f"{FUND}/cases/{NEXT}/pairing/agree")
    assert new_debtor("2024-02-16", "Дельта")["verdict"] == "undecided"
    for client in (world.manager, world.depository):
        ok(client.post(f"{FUND}/cases/2024-02-16/pairing/agree", json={"accept_exact": True}))
    case = new_debtor("2024-02-19", "Енисей")
    assert (case["status"], "end_accepted" in case["actions"]) == ("matched", True)
    assert world.manager.post(f"{FUND}/accept-exact/end").status_code == 204
    assert new_debtor("2024-02-20", "Заря")["verdict"] == "undecided"
    assert verify(world.database, {}).faults == []


def test_the_migration_turns_the_aliases_in_force_into_groups(database):
    world = World(database)
    agreed = [("alias", "51.01", "ACC"), ("alias", "76", "A"), ("alias_withdrawal", "76", "A")]
    with database.write() as session:
        hold(session, [1])
        for kind, ours, theirs in agreed:
            terms = json.dumps({"manager_id": ours, "depository_id": theirs})
            made = {"reason": "", "side": "manager", "author": "uk", "decided_at": now()}
            save(session, Proposal(fund_id=1, kind=kind, terms=terms, state="agreed", **made))
    with database.writing_engine.begin() as connection:
        connection.exec_driver_sql("DROP TABLE standing_group")
        for column in ("verdict_if_agreed", "notify_by_if_refused"):
            connection.exec_driver_sql(f"ALTER TABLE nav_case DROP COLUMN {column}")
        command.stamp(alembic_config(connection), "0002")
        command.upgrade(alembic_config(connection), "0003")
        for later in ("about DATE", "term VARCHAR(40)", "sealed_at TIMESTAMP"):
            connection.exec_driver_sql(f"ALTER TABLE standing_group ADD COLUMN {later}")
        command.stamp(alembic_config(connection), "head")
    aliases = ok(world.manager.get(f"{FUND}/aliases"))["items"]
    assert aliases == [{"manager_id": "51.01", "depository_id": "ACC"}]
    assert world.compare(OURS, THEIRS)["result"]["paired_by"]["alias"] == 1
