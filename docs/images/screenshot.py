"""Makes baffled.png, the README's picture, from the report of cases/baffled.yaml. Needs Chromium on the PATH."""

import io
import shutil
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

import tankcfd

HERE = Path(__file__).resolve().parent
ONLY_THE_TOP = "h2, .note, .layout, section:nth-of-type(n + 3) { display: none } body { padding: 16px 24px 8px }"

with tempfile.TemporaryDirectory() as folder, sync_playwright() as driver:
    tankcfd.run(HERE.parents[1] / "cases" / "baffled.yaml", folder).close()
    page = driver.chromium.launch(executable_path=shutil.which("chromium")).new_page(device_scale_factor=1.3)
    page.goto(Path(folder, "report.html").as_uri())
    page.add_style_tag(content=ONLY_THE_TOP)
    picture = Image.open(io.BytesIO(page.locator("body").screenshot())).convert("RGB")
picture.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(HERE / "baffled.png", optimize=True)
