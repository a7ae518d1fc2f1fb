"""A solution's page in a real browser, with a real mouse and keyboard."""

from contextlib import contextmanager

import pytest

from moaco_pymoo.report import write_solution
from moaco_pymoo.solution import Solution
from tests.cli.running import moaco, read_csv, read_plans

webdriver = pytest.importorskip("selenium.webdriver", reason="the browser tests need selenium")
Keys = webdriver.Keys

# Any front will do for a page, so nothing is spent on a good one.
QUICKLY = "--algorithm", "random", "--evaluations", 300, "--no-linear"
# A section's rows by their headers; the heading of a row's group is its column "Group".
ROWS = r"""
const section = [...document.querySelectorAll(`#${arguments[0]} table`)].at(-1);
if (!section) return [];
const textOf = (cell) => cell.textContent.replace(/\xa0/g, " ");
const names = [...section.querySelectorAll("thead th")].map((cell) => cell.textContent);
return [...section.querySelectorAll("tbody tr:has(td)")].map((row) => ({
  Group: row.parentNode.querySelector("th")?.textContent,
  ...Object.fromEntries(names.map((name, k) => [name, textOf(row.cells[k])])),
}));
"""


class Page:
    def __init__(self, browser, source, folder, *options):
        if isinstance(source, Solution):
            write_solution(source, folder)
        else:
            moaco("solve", source, "--out", folder, *(options or QUICKLY))
        self.browser, self.plans = browser, read_plans(folder)
        self.front = read_csv(folder / "front.csv")
        browser.get((folder / "solution.html").as_uri())

    def find(self, selector):
        return self.browser.find_element("css selector", selector)

    def texts(self, selector):
        script = "return [...document.querySelectorAll(arguments[0])].map((e) => e.textContent)"
        return self.browser.execute_script(script, selector)

    def type(self, selector, text):
        self.find(selector).send_keys(Keys.CONTROL, "a", Keys.NULL, Keys.DELETE, str(text))

    @property
    def chosen(self):
        return int(self.find("#headline h2").text.split(":")[0].removeprefix("Plan "))

    def drawn(self):
        """The plans that the chart shows as within the limits."""
        script = "return [...document.querySelectorAll('#chart .point')].map((e) => e.dataset.plan)"
        return sorted(map(int, self.browser.execute_script(script)))

    def download(self, selector, folder):
        from selenium.webdriver.support.wait import WebDriverWait

        where = {"behavior": "allow", "downloadPath": str(folder / "downloads")}
        self.browser.execute_cdp_cmd("Browser.setDownloadBehavior", where)
        self.find(selector).click()
        return WebDriverWait(folder, 60, 0.05).until(
            lambda f: next(f.glob("downloads/*.csv"), None)
        )

    def click(self, plan):
        point = self.find(f'circle.point[data-plan="{plan}"]')
        webdriver.ActionChains(self.browser, duration=0).click(point).perform()

    def press(self, *keys):
        webdriver.ActionChains(self.browser).send_keys(*keys).perform()
        return self.find("#headline h2").text.split(":")[0]

    def rows(self, section, *columns):
        rows = self.browser.execute_script(ROWS, section)
        return sorted(tuple(row.get(column, "") for column in columns) for row in rows)

    def expected(self, plan, *columns, where=lambda row: True):
        return sorted(tuple(row[c] for c in columns) for row in self.plans[plan] if where(row))


@contextmanager
def screen(browser, width, height=768):
    metrics = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
    try:
        yield
    finally:
        browser.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})


def as_numbers(rows):
    """Rows with their last cell as a number."""
    return sorted((*row[:-1], round(float(row[-1].replace(",", "")), 2)) for row in rows)
