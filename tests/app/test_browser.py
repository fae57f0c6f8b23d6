"""A user's journeys, in Chromium."""

import io
import os
import re
import shutil
import subprocess
import time
import zipfile
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

import derive
from derive import resources
from tests.app.serving import serving

STANDBY = resources.bundled_models()["standby"].read_text(encoding="utf-8")
SPARE = Path(__file__).with_name("spare.tex")
FLAGS = "--disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update"
PATIENCE = 300_000  # Milliseconds. Each wait is for a condition, so only a failure takes this long.
expect.set_options(timeout=PATIENCE)


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium")
    if not program and not os.environ.get("CI"):
        pytest.skip("chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=[*FLAGS.split(), "--disable-sync"])


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("folder")) as served:
        yield served


@pytest.fixture
def page(browser):
    page, faults = browser.new_page(viewport={"width": 1366, "height": 768}), []
    page.set_default_timeout(PATIENCE)
    page.on("pageerror", lambda error: faults.append(error))
    page.on("console", lambda line: "Content Security Policy" in line.text and faults.append(line.text))
    yield page
    page.close()
    assert faults == []


def opened(page, served, name, text):
    (served.folder / name).write_text(text, encoding="utf-8")
    page.goto(f"{served.address}#file={name}")
    expect(page.locator(".state").first).to_be_visible()
    return served.folder / name


def state(page, name):
    return page.locator(f'[data-state="{name}"]')


def value(page, measure):
    return page.locator(f'[data-measure="{measure}"] output')


def enter(page, label, text):
    page.get_by_label(label, exact=True).fill(text)
    page.keyboard.press("Enter")


def saved(page):
    expect(page.locator(".saving")).to_have_text("Saved")


def settled(page):
    """Wait until no result is still to come, so that nothing moves under the pointer."""
    saved(page)
    expect(page.locator(".outdated, .status")).to_have_count(0)


def join(page, source, target):
    state(page, source).drag_to(state(page, target))
    expect(page.get_by_label("Rate", exact=True)).to_be_focused()


def test_from_an_empty_page_to_a_word_file(page, served):
    page.goto(served.address)
    expect(page.get_by_text("Click anywhere")).to_be_visible()
    for x in (400, 620, 840):
        page.mouse.click(x, 200)
    page.get_by_label("System is").select_option(label="Down: it has failed")
    enter(page, "Tags", "repair")
    for source, target in (("S0", "S1"), ("S1", "S2")):
        join(page, source, target)
        expect(page.locator(f'.arrow.error[data-from="{source}"]')).to_be_attached()
        page.keyboard.type("lambda\n")
    join(page, "S1", "S0")
    page.get_by_label("Timer", exact=True).select_option(label="A new timer")
    join(page, "S2", "S1")
    page.keyboard.type("g(t)\n")  # As papers label it.
    expect(page.get_by_label("Timer", exact=True)).to_have_value("g")
    settled(page)
    page.get_by_role("button", name="S2: g starts afresh").click()
    page.get_by_label("g continues").check()
    page.get_by_label("Law of g").select_option(label="A fixed delay")
    expect(page.locator(".messages")).to_contain_text("'T' has no value")
    enter(page, "Value of lambda", "0.1")
    enter(page, "Value of T", "0.5")
    page.get_by_label("Add a measure").select_option(label="Busy period in states tagged repair")
    # With g* = exp(-lambda T): the MTSF is (2 - g*)/(lambda (1 - g*)), and the availability 1/(g* + lambda T).
    expect(value(page, "mtsf")).to_have_text("215.0417")
    expect(value(page, "availability")).to_have_text("0.9987721")
    expect(value(page, "busy_repair")).to_have_text("0.001227915")
    page.get_by_label("Add a measure").select_option(label="Profit, or another formula of your own")
    expect(page.get_by_label("Formula of profit")).to_be_focused()
    enter(page, "Value of K0", "100")
    enter(page, "Value of K1", "1000")
    expect(value(page, "profit")).to_have_text("98.64929")

    expect(page.locator(".chart")).to_be_visible()
    settled(page)
    page.locator('[data-path="1-0"]').first.hover()
    expect(page.locator(".arrow.lit")).to_have_attribute("aria-label", "Arrow from S1 to S0")
    page.get_by_role("button", name="Download…").click()
    with page.expect_download() as download:
        page.get_by_label("Word derivation").click()
    assert download.value.suggested_filename == "model-derivation.docx"
    document = zipfile.ZipFile(io.BytesIO(download.value.path().read_bytes())).read("word/document.xml")
    assert b"<m:oMath" in document and b"215.04" in document
    assert derive.load(served.folder / "model.yaml").evaluate()["mtsf"] == pytest.approx(215.0417, abs=1e-4)


def test_drawing_by_keyboard_with_undo_and_redo(page, served):
    path = opened(page, served, "keys.yaml", "states:\n  S0: {up: yes}  # new\ninitial: S0\n")
    state(page, "S0").focus()
    page.keyboard.press("n")
    expect(state(page, "S1")).to_be_focused()
    for key in ("ArrowDown", "a", "Shift+Tab", "Enter"):
        page.keyboard.press(key)
    expect(page.get_by_label("Rate", exact=True)).to_be_focused()
    page.keyboard.type("2\n")
    state(page, "S0").focus()
    page.keyboard.press("Enter")
    enter(page, "Name", "works")
    expect(state(page, "works")).to_have_class(re.compile("selected"))
    drawn = (
        "states:\n  works: {up: yes, position: [0, 0]}  # new\n  S1: {up: yes, position: [1, -0.25]}\n"
        "initial: works\ntransitions:\n  - {from: S1, to: works, rate: 2}\n"
    )
    assert path.read_text() == drawn
    page.keyboard.press("Escape")
    page.keyboard.press("Delete")
    expect(page.locator(".state")).to_have_count(1)
    deleted = path.read_text()
    assert "works" not in deleted
    for key, text in (("Control+z", drawn), ("Control+y", deleted)):
        page.keyboard.press(key)
        expect(page.get_by_label("The model file")).to_have_value(text)
        assert path.read_text() == text


def test_sliders_plots_and_an_editor(page, served):
    path = opened(page, served, "both.yaml", STANDBY)
    page.get_by_label("Slider of lambda").fill("0.2")
    expect(value(page, "mtsf")).to_have_text("60")
    saved(page)
    assert path.read_text() == STANDBY.replace("lambda: 0.1", "lambda: 0.2")
    page.get_by_label("Plot against").select_option(label="time")
    expect(page.locator(".chart")).to_contain_text("reliability R(t) against time")

    path.write_text(STANDBY.replace("to: S2, rate: lambda", "to: S2, rate: lamda"))
    expect(page.locator(".arrow.error")).to_have_attribute("aria-label", "Arrow from S1 to S2")
    expect(page.locator(".numbers")).to_have_count(0)
    expect(page.get_by_role("button", name="Undo")).to_be_disabled()
    page.get_by_label("The model file").fill(STANDBY.replace("theta: 2", "theta: 3"))
    expect(value(page, "mtsf")).to_have_text("320")


def test_labels_and_titles_stay_text(page, served):
    markup = "<img src=x onerror=alert(1)>"
    text = STANDBY.replace("S2", f"'{markup}'").replace("O, Cs", markup).replace("Two-unit cold standby", markup)
    opened(page, served, "markup.yaml", text.replace("tags: [visit]", f"tags: [visit, '{markup}']"))
    expect(value(page, "mtsf")).to_have_text("220")
    state(page, markup).click()
    enter(page, "Formula of busy", f"time({markup})")
    expect(page.locator(".messages")).to_contain_text("<img src=x")
    expect(page.get_by_label("Title")).to_have_value(markup)
    assert page.locator("img").count() == 0


def test_an_example_with_rules_is_drawn_and_edited_as_text(page, served):
    page.goto(f"{served.address}#file=none.yaml")
    page.locator("header").get_by_role("button", name="Open…").click()
    page.get_by_role("button", name="warm_spares").click()
    states = len(derive.load("warm_spares").states)
    expect(page.locator(".state")).to_have_count(states)
    page.mouse.click(300, 70)
    expect(page.get_by_label("The model file")).to_have_value(re.compile("rules:"))
    assert (served.folder / "warm_spares.yaml").read_bytes() == resources.bundled_models()["warm_spares"].read_bytes()
    assert not (served.folder / "none.yaml").exists()


def test_a_half_finished_model_outlives_a_killed_server(page, tmp_path):
    with serving(tmp_path, "half.yaml") as served:
        page.goto(served.address)
        page.get_by_label("Title").wait_for()
        page.mouse.click(400, 200)
        page.get_by_label("Arrow to").select_option("S0")
        expect(page.locator(".arrow")).to_be_attached()
    expect(page.locator("header")).to_contain_text("derive has stopped")
    assert "- {from: S0, to: S0}" in (tmp_path / "half.yaml").read_text()


def test_what_was_being_typed_outlives_a_closed_tab(browser, served):
    page = browser.new_context().new_page()  # The browser goes on after the tab.
    path = opened(page, served, "closed.yaml", STANDBY)
    page.get_by_label("Title").fill("Not yet entered")
    page.on("dialog", lambda dialog: dialog.accept())
    with page.expect_event("close"):
        page.close(run_before_unload=True)
    deadline = time.monotonic() + PATIENCE / 1000
    while "title: Not yet entered" not in path.read_text():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def test_long_work_can_be_cancelled_and_holds_up_no_edit(page, served):
    opened(page, served, "long.yaml", STANDBY)
    page.route("**/jobs/download", lambda _: None)  # It never ends. The server's tests cancel real work.
    page.get_by_role("button", name="Download…").click()
    page.get_by_label("Word derivation").click()
    enter(page, "Value of theta", "3")
    expect(value(page, "mtsf")).to_have_text("320")
    with page.expect_event("requestfailed", lambda request: request.url.endswith("download")):
        page.locator(".notice").get_by_role("button", name="Cancel").click()
    expect(page.locator(".notice")).to_have_count(0)


def test_edits_that_wait_for_a_slow_server_reach_what_they_were_made_on(page, served):
    text = (
        "parameters: {a: 1, b: 2}\ntimers:\n  g: gamma(a, b)\nstates: {S0: {up: yes}, S1: {up: no}}\ntransitions:\n"
        "  - {from: S0, to: S1, rate: 1}\n  - {from: S0, to: S1, rate: 2}\n  - {from: S1, to: S0, timer: g}\n"
    )
    path, held = opened(page, served, "slow.yaml", text), []
    page.route("**/model/edits", lambda route: route.continue_() if held else held.append(route))
    page.get_by_label("Arrow from S0 to S1").focus()
    with page.expect_request("**/model/edits"):
        page.get_by_role("button", name="Remove this transition").first.dblclick()
    page.get_by_label("Arrow from S1 to S0").focus()
    for label, typed in (("Tags", "mend"), ("shape of g", "3"), ("rate of g", "4")):
        enter(page, label, typed)
    held[0].continue_()
    saved(page)
    left = text.replace("  - {from: S0, to: S1, rate: 1}\n", "").replace("gamma(a, b)", "'gamma(3, 4)'")
    assert path.read_text() == left.replace("timer: g}", "timer: g, tags: [mend]}")


def dropped(page, served, name, content):
    page.goto(served.address)
    page.get_by_role("button", name="Check a paper").click()
    make = """([name, bytes]) => {
        const data = new DataTransfer();
        data.items.add(new File([new Uint8Array(bytes)], name));
        return data;
    }"""
    page.locator(".drop").dispatch_event("drop", {"dataTransfer": page.evaluate_handle(make, [name, list(content)])})


def downloaded(page, button):
    page.get_by_role("button", name="Download…").click()
    with page.expect_download() as download:
        page.get_by_role("button", name=button, exact=True).click()
    return download.value.path().read_bytes()


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_from_a_dropped_pdf_to_the_report_and_the_drawing(page, served, tmp_path):
    subprocess.run(["pdflatex", "-interaction=batchmode", SPARE], cwd=tmp_path, capture_output=True, check=True)
    dropped(page, served, "spare.pdf", (tmp_path / "spare.pdf").read_bytes())
    beside, wrong = page.locator(".findings"), page.locator(".page .spot.wrong")
    expect(beside).to_contain_text("errors in equation (11) and Table 1")
    expect(page.locator(".page img[src]").first).to_be_visible()
    expect(page.locator(".picture img")).to_be_visible()
    expect(wrong).to_have_text(["✗", "✗"])

    page.locator(".ask").get_by_role("button", name="Yes").click()
    expect(wrong).to_have_count(3)
    wrong.first.click()
    expect(beside).to_contain_text("It should read")
    page.get_by_role("button", name="Retype it").click()
    enter(page, "The formula as the paper prints it", r"MTSF = (\mu_0 + \mu_1)/(1 - p_{10})")
    expect(page.locator(".verdict")).to_contain_text("Holds")
    page.reload()
    expect(beside).to_contain_text("errors in equation (12) and Table 1")

    report = zipfile.ZipFile(io.BytesIO(downloaded(page, "Word"))).read("word/document.xml").decode()
    assert "errors in equation (12)" in report
    assert b"/Highlight" in downloaded(page, "Marked copy")
    page.get_by_role("button", name="Open in the drawing").click()
    expect(page.locator(".state")).to_have_count(3)
    page.get_by_role("button", name="Check a paper").click()
    page.get_by_label("Checked against").select_option("spare.model.yaml")
    expect(page.locator(".page .spot.holds")).to_have_count(14)  # Now the model's own sources count.
    (served.folder / "spare.model.yaml").write_text("states: [")
    expect(beside).to_contain_text("Nothing was checked")


def test_a_papers_text_stays_text(page, served):
    markup = '<b id="planted">x</b>'
    paper = SPARE.read_text(encoding="utf-8").replace("Remark", markup).replace("{MTSF}\n", f"{{MTSF {markup}}}\n")
    paper = paper.replace("p_{01} &= 1", rf'p_{{01}} &= \text{{{markup}}} + \link{{"><b id="planted">}}{{1}}')
    dropped(page, served, "markup.tex", paper.replace("northern", markup).encode())
    expect(page.locator(".prose h3").last).to_contain_text("<b id=")
    expect(page.locator(".counts")).to_be_visible()
    for place in page.locator(".prose .spot:not(.holds, .source)").all():
        place.click()
        expect(page.locator(".verdict")).to_be_visible()
        assert page.locator("#planted, .paper b[id]").count() == 0
