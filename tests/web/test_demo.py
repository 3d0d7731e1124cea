"""Every page of `recon demo`, in both languages and at two widths."""

import re
import signal

import pytest

from tests.support.processes import RECON, Process, environment, free_port

# Names of formats and settings, which are the same in both languages.
NOT_WORDS = {"recon", "Excel", "FundsXML", "manager", "depository", "admin", "demo", "csv", "json"}
NOT_WORDS |= {"open", "market", "mixed", "equity", "closed", "real", "estate", "default"}
RECALCULATIONS = ["/funds/MERIDIAN/recalculations", "/funds/MERIDIAN/recalculations/1"]
OWN_TEXT = """() => {
    for (const part of document.querySelectorAll("details")) part.open = true;
    const copy = document.body.cloneNode(true);
    for (const part of copy.querySelectorAll("textarea, code, noscript")) part.remove();
    const labels = [...copy.querySelectorAll("[aria-label], [placeholder]")];
    const parts = document.createTreeWalker(copy, NodeFilter.SHOW_TEXT), texts = [];
    while (parts.nextNode()) texts.push(parts.currentNode.data);
    for (const part of labels) texts.push(part.ariaLabel, part.placeholder);
    return texts.join(" ");
}"""


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    env = environment(RECON_DATABASE_URL="postgresql://unused.invalid/real", TMPDIR=folder)
    with Process([RECON, "demo", "--port", free_port()], env=env) as process:
        process.wait_until(lambda: "Ctrl+C" in process.output)
        address = re.search(r"http://[\d.:]+", process.output)[0]
        yield address, dict(re.findall(r"(\w+) +((?:\w{5}-){3}\w{5})", process.output))
        process.send(signal.SIGTERM)
        assert process.popen.wait(60) == 0
    assert list(folder.glob("recon-demo-*")) == []


def pages_of(person):
    def links(selector):
        return person.page.locator(selector).evaluate_all(
            "all => all.map((a) => a.getAttribute('href'))"
        )

    cases = links("#day td:first-child a")
    first = next((url for url in cases if "YANTAR" in url), None)
    others = (
        [first + "/statements/manager/2", "/funds/MERIDIAN", "/funds/MERIDIAN/log", *RECALCULATIONS]
        + [url + "/pairing" for url in cases if "VOLGA" in url]
        if first
        else []
    )
    return [*links(".top nav a"), "/account", "/sign-in", *cases, *others]


def test_each_state_is_shown(demo, visit):
    person = visit(demo[0], "depository", demo[1]["depository"])
    states = person.page.locator("#day td:nth-child(2)").all_inner_texts()
    assert [state[2:] for state in states] == [
        *["Расхождения"] * 2,
        "Нужно сопоставить строки",
        "Закрыта СЧА подлежит перерасчёту",
        "Ожидается УК",
        "Совпало Общее отступление от правил",
    ]
    person.follow("Тайга")
    person.sees("Отклонение СЧА меньше порога")
    person.sees("По выписке со счёта депо")
    person.snap("witnessed")
    person.page.goto("/")
    person.follow("Северный меридиан")
    person.unfold("С последней согласованной даты")
    person.sees("стоимость пая по расчёту депозитария изменилась")
    person.snap("movement")


@pytest.mark.parametrize("login", ["depository", "admin"])
def test_every_page_is_translated_and_fits(demo, visit, login):
    person = visit(demo[0], login, demo[1][login])
    page, wrong = person.page, []
    urls = pages_of(person)
    for language in ("ru", "en"):
        page.goto(f"/language/{language}")
        for url in urls:
            assert page.goto(url).status == 200
            name = f"{login}-{language}" + re.sub(r"\W+", "-", url)
            person.snap(name)
            text = page.evaluate(OWN_TEXT)
            if language == "ru":
                wrong += [
                    (url, word)
                    for word in set(re.findall(r"\b[A-Z]?[a-z]{3,}\b", text)) - NOT_WORDS
                ]
            else:
                wrong += [
                    (url, found)
                    for found in page.locator(
                        "th, button, h2, label > span, .badge"
                    ).all_inner_texts()
                    if re.search("[а-я]", found)
                ]
            for width in (390, 1280):
                page.set_viewport_size({"width": width, "height": 800})
                if page.evaluate("document.documentElement.scrollWidth") > width:
                    wrong.append((url, width))
                if width < 1280 and language == "ru":
                    person.snap(f"phone-{name}")
    assert wrong == []
