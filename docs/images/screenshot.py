"""Makes baffled.png, the README's picture, from the report of cases/baffled.yaml. Needs Chromium on the PATH."""

import shutil
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

import tankcfd

HERE = Path(__file__).resolve().parent
ONLY_THE_TOP = "h2, .note, .layout, .map + .map, section:nth-of-type(n + 3) { display: none } body { padding: 20px }"

with tempfile.TemporaryDirectory() as folder, sync_playwright() as driver:
    tankcfd.run(HERE.parents[1] / "cases" / "baffled.yaml", folder).close()
    page = driver.chromium.launch(executable_path=shutil.which("chromium")).new_page()
    page.goto(Path(folder, "report.html").as_uri())
    page.add_style_tag(content=ONLY_THE_TOP)
    page.locator("body").screenshot(path=HERE / "baffled.png")
