"""The report in a real browser."""

import shutil

import pytest
from playwright.sync_api import sync_playwright

import cg_pdp
from tests.reports.working_day import working_day
from tests.support.data import ROOT, hostile_problem

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")


@pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed")
@pytest.mark.parametrize("hostile", [False, True], ids=["example", "hostile"])
def test_the_report_works_offline(tmp_path, hostile):
    problem = hostile_problem() if hostile else cg_pdp.read(ROOT / "instances" / "tuesday.xlsx")
    cg_pdp.write(path := tmp_path / "report.html", cg_pdp.solve(problem, gap=0.05, partial=hostile))
    events = []
    with sync_playwright() as driver, driver.chromium.launch(executable_path=CHROMIUM) as browser:
        page = browser.new_page(offline=True)
        for name in "console", "pageerror", "dialog":
            page.on(name, lambda event: events.append(str(event)))
        page.on("request", lambda request: events.append(request.url))
        page.goto(path.as_uri())
        assert page.title() == problem.name

        def opacities():
            return page.eval_on_selector_all(
                ".map g:has(polyline)", "all => all.map(g => +getComputedStyle(g).opacity)"
            )

        assert set(opacities()) == {1}
        page.click("article[data-route='2'] button")
        assert [value == 1 for value in opacities()] == [False, True] + [False] * (len(opacities()) - 2)
        assert [page.is_visible(f"article[data-route='{n}'] table") for n in (1, 2)] == [False, True]
        page.dispatch_event(".map [data-route='1'] polyline", "click")
        assert (opacities()[0], page.get_attribute("article button", "aria-expanded")) == (1, "true")

        page.set_viewport_size({"width": 360, "height": 700})
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
        page.emulate_media(media="print")
        assert set(opacities()) == {1}
        assert all(table.is_visible() for table in page.locator("article table").all())
    assert events == [path.as_uri()]


@pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed")
def test_the_working_rules_are_visible_on_a_phone(tmp_path):
    problem, checked = working_day()
    cg_pdp.write(path := tmp_path / "report.html", checked, problem)
    with sync_playwright() as driver, driver.chromium.launch(executable_path=CHROMIUM) as browser:
        page = browser.new_page(offline=True, viewport={"width": 360, "height": 700})
        page.goto(path.as_uri())
        page.click("article button")
        for name in "break", "free", "setup", "due", "late", "ride", "pause", "overdue":
            assert page.is_visible(f"article .{name}"), name
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
