"""Makes the pictures in docs/images/ from the checkout's example. It needs Chromium on PATH.

python scripts/make_pictures.py [RESULTS]
"""

import shutil
import subprocess
import sys
import tempfile
from io import BytesIO
from pathlib import Path

from PIL import Image
from playwright.sync_api import Page, sync_playwright

ROOT = Path(__file__).resolve().parent.parent
IMAGES = ROOT / "docs/images"
HEIGHT_PX = 640
GAP_PX = 16
OFFLINE = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


def meltflow(*arguments: object) -> None:
    subprocess.run([sys.executable, "-m", "meltflow", *map(str, arguments)], check=True)


def overlay(results: Path, pattern: str) -> Image.Image:
    return Image.open(min(results.glob(pattern)))


def screenshot(page: Page, file: Path, width_px: int, height_px: int) -> Image.Image:
    page.set_viewport_size({"width": width_px, "height": height_px})
    page.goto(file.as_uri())
    return Image.open(BytesIO(page.screenshot()))


def figure(page: Page, svg: Path) -> Image.Image:
    text = svg.read_text(encoding="utf-8")
    page.set_viewport_size({"width": 2400, "height": 1200})
    page.goto("about:blank")
    page.set_content(f"<style>svg {{ height: {HEIGHT_PX}px; width: auto }}</style>{text[text.index('<svg') :]}")
    return Image.open(BytesIO(page.locator("svg").first.screenshot()))


def save(name: str, *pictures: Image.Image, height_px: int = HEIGHT_PX) -> None:
    """The pictures side by side, at one height."""
    sizes = [(round(picture.width * height_px / picture.height), height_px) for picture in pictures]
    row = Image.new("RGB", (sum(width + GAP_PX for width, _ in sizes) - GAP_PX, height_px), "white")
    left = 0
    for picture, size in zip(pictures, sizes, strict=True):
        row.paste(picture.convert("RGB").resize(size, Image.Resampling.LANCZOS), (left, 0))
        left += size[0] + GAP_PX
    if name.endswith(".png"):
        row.quantize(128, dither=Image.Dither.NONE).save(IMAGES / name, optimize=True)
    else:
        row.save(IMAGES / name, quality=82, subsampling="4:4:4", optimize=True)
    print(f"{name}: {(IMAGES / name).stat().st_size // 1000} kB")


def main(results: Path, scratch: Path) -> None:
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        sys.exit("There is no Chromium on PATH. Install it, and start this script again.")
    meltflow("run", ROOT, "--results", results)
    meltflow("mark", ROOT / "raw/ice-upflow/section/face_90min.jpg", "-o", scratch / "mark.html")
    IMAGES.mkdir(exist_ok=True)
    streaks = overlay(results, "ice-upflow/overlays/front/IMG_2*")
    ice = overlay(results, "ice-upflow/overlays/section/face_90min*")
    wax = overlay(results, "wax-fast/overlays/section/cut_2*")
    save("sections.jpg", ice, wax, height_px=480)
    save("calibration.jpg", overlay(results, "overlays/*/bench-slanted*"), height_px=400)
    with sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=chromium, args=OFFLINE).new_page(offline=True)
        save("overview.jpg", streaks, figure(page, results / "figures/h.svg"))
        save("h-nu.png", figure(page, results / "ice-upflow/figures/h-nu.svg"), height_px=480)
        save("report.png", screenshot(page, results / "report.html", 1200, 760), height_px=760)
        save("mark.jpg", screenshot(page, scratch / "mark.html", 1100, 640), height_px=520)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(sys.argv[1]).resolve() if sys.argv[1:] else ROOT / "results", Path(folder))
