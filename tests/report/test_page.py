import io
import os
import shlex
import shutil
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import tsmc
from tests.helpers import run
from tests.report.methods import TESTS, run_own
from tests.report.test_tables import NASTY, nasty

OFFLINE = [
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
]


def start_chromium():
    webdriver = pytest.importorskip("selenium.webdriver")
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not (chromium and (driver := shutil.which("chromedriver"))):
        pytest.skip("chromium or chromedriver is not installed")
    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    for flag in [*OFFLINE, "--window-size=1280,900"]:
        options.add_argument(flag)
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        options.add_argument("--no-sandbox")
    options.set_capability("goog:loggingPrefs", {"browser": "WARNING"})
    return webdriver.Chrome(options, webdriver.ChromeService(driver))


@pytest.fixture
def no_figures(monkeypatch):
    """Leave out the figures, which take most of the time that a page takes."""
    monkeypatch.setattr("tsmc.report.page.html.study_figures", lambda results: iter(()))


@pytest.fixture(scope="module")
def browser():
    with start_chromium() as started:
        yield started


class Page:
    """This opens the report in `out`, and uses it as a reader would."""

    def __init__(self, browser, cli):
        self.browser, self.cli = browser, cli
        cli("report", "out", "--format", "html")
        browser.get(Path("out/report.html").resolve().as_uri())
        browser.execute_script("navigator.clipboard.writeText = async (t) => (window.held = t)")

    def find(self, selector):
        return self.browser.find_elements("css selector", selector)

    def pick(self, **choices):
        for name, value in choices.items():
            self.find(f'#{name} option[value="{value}"]')[0].click()

    def filter(self, factor, *positions):
        box = f'[data-factor="{factor}"]'
        if not self.find(f"{box}[open]"):
            self.find(f"{box} summary")[0].click()
        self.find(f"{box} button")[1].click()
        for position in positions:
            self.find(f"{box} input")[position].click()

    def copied(self, what):
        self.find(f"#copy-{what}")[0].click()
        return self.browser.execute_script("return window.held")

    def both_csvs(self):
        """Return the CSV that is copied, and the one that the copied command prints."""
        program, *words = shlex.split(self.copied("command"))
        assert program == "tsmc" and self.browser.get_log("browser") == []
        return self.copied("csv"), self.cli(*words, "--format", "csv").stdout

    def texts(self, selector):
        return [each.text for each in self.find(selector)]

    def drawn(self):
        """Return the heights of the points in the charts, in increasing order."""
        points = "charts.flatMap((chart) => chart.data.datasets.flatMap((line) => line.data))"
        heights = f"return {points}.map((point) => point.y).filter(Number.isFinite)"
        return sorted(self.browser.execute_script(heights))

    def both_ratios(self, *labels):
        """Return these methods' copied ratios, and those that the copied command prints."""
        copied, printed = (pd.read_csv(io.StringIO(text)) for text in self.both_csvs())
        assert "--relative-to" in self.copied("command")
        assert list(copied) == [name for name in printed if not name.endswith("_mcse")]
        others = [name for name in copied if name not in labels]
        pd.testing.assert_frame_equal(copied[others], printed[others])
        return copied[list(labels)].astype(float), printed[list(labels)].astype(float)


def test_the_page_is_one_file_that_opens_on_findings_and_verdicts(cli):
    class Parser(HTMLParser):
        def handle_starttag(self, tag, attributes):
            tags.append(tag)
            links.extend(value for name, value in attributes if name in ("src", "href"))
            parts.extend(value for name, value in attributes if (tag, name) == ("h2", "id"))

        def handle_data(self, data):
            texts.append(data)

    tags, links, parts, texts = [], [], [], []
    nasty()
    cli("report", "out", "--format", "html")
    page = Path("out/report.html").read_text("utf-8")
    Parser().feed(page)
    assert {"table", "img"} <= set(tags) and "<script>alert" not in page
    assert all(link.startswith(("#", "data:")) for link in links)
    assert parts[:3] == ["findings", "verdicts", "explore"]
    assert {NASTY, "Design", "Failures", "Provenance", tsmc.__version__} <= set(texts)


def test_the_copied_command_gives_the_view_whatever_is_picked(browser, cli, no_figures):
    ochi = {"name": "ar_ochi", "c1": [1, 0], "c2": [0, 0.5]}
    laws = {"name": "t", "df": [5, 10]}
    run(estimators=[ochi, "ar_ols", "ar_jacobi(order=3)"], innovations=laws, replications=40)
    page, seen = Page(browser, cli), set()
    for step in (
        lambda: None,
        lambda: page.pick(measure="coverage", x="sample_size"),
        lambda: page.pick(measure="bias", x="parameter", colour="innovations"),
        lambda: page.filter("phi1", 1),
        lambda: page.pick(x="c1", colour="c2"),
        lambda: page.filter("c1", 0, 2),
        lambda: page.pick(x="label", colour="", measure="failed"),
    ):
        step()
        copied, printed = page.both_csvs()
        assert copied == printed
        seen.add(copied)
    assert len(seen) == 7
    page.filter("phi1")
    assert page.find("#nothing")[0].is_displayed()


def test_a_study_of_tests_opens_on_its_sizes_and_power(browser, cli, no_figures):
    claims = [{"text": NASTY, "measure": "rejection", "where": {"phi1": 0.4}, "below": 0.1}]
    run_own(**TESTS, significance=[0.01, 0.05], claims=claims)
    page = Page(browser, cli)
    assert "most for lag(inflate=2)" in page.find("#findings + ul")[0].text
    assert NASTY in page.find(".verdict.differs")[0].text
    command = page.copied("command")
    assert "rejection_0.05" in command
    cell = page.find("#table td")[1].text
    assert cell.endswith("‡") and cell.split()[0] in cli(*shlex.split(command)[1:]).stdout


def test_labels_stay_text_and_the_command_can_name_any(browser, cli, no_figures):
    labels = [NASTY, "<img src=x onerror=alert(1)>", 'it\'s "a", (b', "1.0", "no", "1..2", "other"]
    estimators = [{"name": "ar_ochi", "c1": i / 10, "label": text} for i, text in enumerate(labels)]
    run(estimators=estimators, title="</title><script>alert(2)</script>", replications=20)
    page = Page(browser, cli)
    page.filter("label", *range(6))
    assert [each.text for each in page.find("#legend span")] == labels[:6]
    assert page.find("#explorer img") == [] and len(page.find("script")) == 3
    copied, printed = page.both_csvs()
    assert copied == printed and "other" not in copied
    for position in range(6):
        page.pick(baseline=position)
        np.testing.assert_allclose(*page.both_ratios(f"'{NASTY}", *labels[1:6]), rtol=1e-9)


GRID = {"name": "ar_ochi", "c1": [0, 0.5, 1], "c2": [0, 0.5, 1]}


def test_the_chart_opens_on_the_first_table_with_the_rest_a_click_away(browser, cli, no_figures):
    methods = ["ar_ochi(c1=0, c2=0)", "ar_ochi(c1=1, c2=1)"]
    table = {"measures": ["truth", "bias"], "where": {"label": methods, "sample_size": 60}}
    run(estimators=GRID, tables=[table, {"measures": "mse"}], replications=20)
    page = Page(browser, cli)
    assert page.texts("#legend span") == methods
    assert page.texts("#chart-title") == ["Bias, for n = 60"]
    assert "2 of the 9 estimators, as in the study's first table" in page.texts("#opening")[0]
    copied, printed = page.both_csvs()
    assert copied == printed
    page.find("#show-all")[0].click()
    assert len(page.find("#legend span")) == 9 and not page.find("#opening")[0].is_displayed()


@pytest.mark.parametrize("tables", [[], [{"measures": "mse"}]])
def test_many_methods_open_on_a_few_and_the_page_says_so(browser, cli, no_figures, tables):
    labels = {"ar_ochi(c1=0.5, c2=0.5)": "Burg"}
    run(estimators=[GRID, "ar_ols"], labels=labels, tables=tables, replications=20)
    page = Page(browser, cli)
    shown = page.texts("#legend span")
    assert len(shown) == 5 and {"Burg", "ar_ols"} <= set(shown)
    assert "5 of the 10 estimators, because more lines" in page.texts("#opening")[0]
    page.pick(x="c1", colour="c2")
    assert "label=" not in page.copied("command")


@pytest.mark.parametrize("keep_replicates", [True, False])
def test_ratios_are_those_of_the_command_for_every_measure(
    browser, cli, no_figures, keep_replicates
):
    run(estimators=["ar_ols", "ar_ols(order=2)"], keep_replicates=keep_replicates)
    page = Page(browser, cli)
    page.pick(baseline=0)
    copied, _ = page.both_ratios("ar_ols", "ar_ols(order=2)")
    assert page.drawn() == pytest.approx(sorted(copied.to_numpy().flat))
    assert [text[:5] for text in page.texts("#table td")] == [f"{x:.3f}" for x in copied.stack()]
    measures = "return DATA.measures.filter((each) => each.divisible).map((each) => each.name)"
    for measure in browser.execute_script(measures):
        page.pick(measure=measure)
        copied, printed = page.both_ratios("ar_ols", "ar_ols(order=2)")
        np.testing.assert_allclose(copied, printed, rtol=1e-8, err_msg=measure)
    page.pick(measure="replications")
    assert "--relative-to" not in page.copied("command") and set(page.drawn()) == {300}


def test_a_ratio_that_needs_the_replicates_is_left_out(browser, cli, no_figures):
    run_own(estimators=["ar_ols", "ar_ochi", "patchy"], sample_size=30)
    page = Page(browser, cli)
    page.pick(baseline=0)
    page.filter("parameter", 0)
    copied, printed = page.both_ratios("ar_ols", "ar_ochi", "patchy")
    np.testing.assert_allclose(copied["ar_ochi"], printed["ar_ochi"], rtol=1e-9)
    assert copied["patchy"].isna().all() and printed["patchy"].notna().all()
    assert page.texts("#table td").count("left out") == 2 and len(page.drawn()) == 4
    assert page.texts("#ratio-note")[0].startswith("2 ratios are left out")
    page.pick(baseline=2)
    assert page.texts("#table td").count("left out") == 4 and page.drawn() == [1, 1]


def test_imported_estimates_are_divided_only_on_the_same_replicates(browser, cli, no_figures):
    rng, starts = np.random.default_rng(0), {"a": 0, "b": 0, "later": 10, "fewer": 20}
    fits = pd.concat(
        pd.DataFrame({"method": name, "r": np.arange(50) + start, "b": rng.normal(size=50)})
        for name, start in starts.items()
    )
    fits.iloc[:-5].to_csv("fits.csv", index=False)
    words = ["summarize", "fits.csv", "--estimate", "b", "--truth", 0, "--method", "method"]
    cli(*words, "--replicate", "r", "--out", "out")
    page = Page(browser, cli)
    page.pick(baseline=0)
    copied, printed = page.both_ratios("mse")
    assert copied["mse"].notna().tolist() == [True, True, False, False]
    np.testing.assert_allclose(copied[:2], printed[:2], rtol=1e-9)
    cli(*words, "--out", "out")
    page = Page(browser, cli)
    assert not page.find("#baseline")[0].is_enabled() and "replicate" in page.texts("#no-ratios")[0]


def test_a_ratio_to_nearly_zero_is_marked_and_not_drawn(browser, cli, no_figures):
    run(model={"name": "ar", "phi1": [0, 0.9]}, sample_size=30)
    page = Page(browser, cli)
    page.pick(measure="bias", baseline=0)
    page.filter("parameter", 0)
    marked = [text.endswith("¶") for text in page.texts("#table td")]
    assert marked == [False, True, False, False] and len(page.drawn()) == 3
    assert "1 ratio is not drawn" in page.texts("#ratio-note")[0]
    printed = cli(*shlex.split(page.copied("command"))[1:], "--format", "markdown").stdout
    assert sum(line.count("¶") for line in printed.splitlines() if line.startswith("|")) == 1


def test_pointing_at_a_value_shows_its_mcse_and_a_phone_needs_no_sideways_scroll(browser, cli):
    from selenium.webdriver import ActionChains

    row = run(estimators="ar_ochi", sample_size=30).summary.iloc[1]
    page = Page(browser, cli)
    (canvas,) = page.find("canvas")
    browser.execute_script("arguments[0].scrollIntoView({block: 'center'})", canvas)
    ActionChains(browser).move_to_element_with_offset(canvas, 400, 0).pause(0.3).perform()
    text = browser.execute_script("return charts[0].tooltip.body[0].lines[0]")
    assert text == f"MSE: {row['mse']:.4f} (MCSE {row['mse_mcse']:.4f})"
    phone = {"width": 360, "height": 740, "deviceScaleFactor": 1, "mobile": True}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", phone)
    browser.refresh()
    assert browser.execute_script("return document.documentElement.scrollWidth") == 360
    browser.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})


def widen(results, copies):
    """Repeat the summary at further sample sizes, with values of their own."""
    frame = pd.concat([results.summary] * copies, ignore_index=True)
    frame["sample_size"] += frame.index // len(results.summary)
    frame["mse"] *= np.random.default_rng(0).uniform(0.5, 2, len(frame))
    frame.to_parquet(results.path / "summary.parquet")
    return frame


def test_fifty_thousand_rows_make_a_small_page_with_a_short_table(browser, cli):
    model = {"name": "ar", "phi1": {"from": 0, "to": 0.9, "step": 0.1}}
    estimators = {"name": "ar_ochi", "c1": [0, 0.25, 0.5, 0.75, 1], "c2": [0, 1]}
    frame = widen(run(model=model, estimators=estimators, sample_size=30, replications=20), 500)
    page = Page(browser, cli)
    page.find("#show-all")[0].click()
    assert Path("out/report.html").stat().st_size < 15e6  # doubles would take over 20 MB
    page.pick(x="sample_size")
    page.filter("phi1", 3, 4)
    assert len(page.find("tr")) < 200
    copied, printed = (pd.read_csv(io.StringIO(text)) for text in page.both_csvs())
    pd.testing.assert_frame_equal(copied, printed, rtol=1e-6, atol=0)
    assert (len(frame), len(copied)) == (50_000, 1000)
