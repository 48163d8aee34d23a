"""The built site, opened from its files in a real browser with no network: `make test-site`."""

import codecs
import csv
import shutil
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

ROOT = Path(__file__).parents[1]
SITE = (ROOT / "build/site").as_uri()
BROWSERS = ("chromium", "chromium-browser", "google-chrome")
LI, LESSON = "figures/li2002/README.html", "notebooks/learn/4_scga.html"


@pytest.fixture(scope="module")
def browser():
    if not (path := next(filter(None, map(shutil.which, BROWSERS)), None)):
        pytest.fail(f"none of {', '.join(BROWSERS)} is installed")
    expect.set_options(timeout=30_000)
    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=path)


@pytest.fixture(params=[1366, 390], ids=["laptop", "phone"])
def page(browser, request):
    context = browser.new_context(viewport={"width": request.param, "height": 800}, offline=True)
    page, faults = context.new_page(), []
    page.on("pageerror", lambda error: faults.append(error.message))
    page.on("request", lambda sent: sent.url.startswith("http") and faults.append(sent.url))
    yield page
    context.close()
    assert faults == []


@pytest.mark.parametrize(
    ("query", "first"),
    [("Li Table 5", "Li 2002, SCGA > Table 5"), ("beasley fig. 3", "> Figure 3")],
)
def test_a_search_finds_a_table_by_its_number(page, query, first):
    page.goto(f"{SITE}/search.html?q={query}")
    expect(page.locator("ul.search li a").first).to_contain_text(first)


def test_a_papers_page_leads_to_a_tables_data_and_its_section(page):
    page.goto(f"{SITE}/{LI}")
    entry = page.locator("section#table-5")
    assert entry.locator("img").evaluate("picture => picture.naturalWidth") > 0
    tally = entry.locator("strong").inner_text()
    link = entry.get_by_role("link", name="table5.csv").get_attribute("href")
    data = (ROOT / "build/site" / LI).parent / link
    assert data.read_bytes().startswith(codecs.BOM_UTF8)
    assert "σ" in data.read_text(encoding="utf-8")
    entry.get_by_text("The size of the population").click()
    expect(page.locator("section:target")).to_contain_text(tally.replace("’", "'"))


def test_the_ledger_is_filtered_and_searched(page):
    with (ROOT / "figures/claims.csv").open(encoding="utf-8") as file:
        claims = list(csv.DictReader(file))
    page.goto(f"{SITE}/figures/ledger.html")
    numbers = page.locator("section#numbers")
    expect(numbers).to_contain_text(f"of {len(claims):,} entries")
    numbers.get_by_role("searchbox").fill("Li Table 5")
    expect(numbers.locator(".dataTable tbody tr").first).to_contain_text("Li 2002Table 5")
    numbers.get_by_role("searchbox").fill("")
    numbers.locator("select[name=Paper]").select_option("Li 2002")
    numbers.locator("select[name=Verdict]").select_option("misprint")
    due = [row for row in claims if (row["paper"], row["verdict"]) == ("li2002", "misprint")]
    expect(numbers.locator(".dataTable tbody tr")).to_have_count(len(due))
    numbers.get_by_role("searchbox").fill("least distance")
    expect(numbers.locator(".dataTable tbody tr")).to_have_count(1)
    numbers.locator(".dataTable tbody a").first.click()
    expect(page.locator("section:target")).to_contain_text("least distance between global minima")


def test_a_lessons_animation_plays(page):
    page.goto(f"{SITE}/{LESSON}")
    frame = page.locator(".animation img")
    first = frame.get_attribute("src")
    page.get_by_role("button", name="Last frame").click()
    expect(frame).not_to_have_attribute("src", first)


def test_a_name_has_a_page_with_examples_to_copy_and_its_source(page):
    page.goto(f"{SITE}/docs/api/nichelib.html")
    page.locator("article").get_by_role("link", name="find_optima", exact=True).first.click()
    example = page.locator("div.highlight", has_text="NonlinearConstraint")
    expect(example.locator("button.copybtn")).to_have_count(1)
    page.get_by_text("[source]").click()
    expect(page.locator("article")).to_contain_text("def find_optima(")


@pytest.mark.parametrize(
    "path", ["index.html", LI, "figures/ledger.html", "notebooks/brown2010/4_results.html"]
)
def test_nothing_is_cut_off(page, path):
    """What is wider than its column must scroll within it."""
    page.goto(f"{SITE}/{path}")
    overflowing = page.evaluate("""() => {
        document.querySelectorAll("details").forEach((fold) => (fold.open = true));
        const edge = document.querySelector("article").getBoundingClientRect().right + 20;
        const scrolls = (box) =>
            box && (getComputedStyle(box).overflowX === "auto" || scrolls(box.parentElement));
        return [...document.querySelectorAll("article :is(table, img)")]
            .filter((box) => box.getBoundingClientRect().right > edge && !scrolls(box)).length;
    }""")
    assert overflowing == 0
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
