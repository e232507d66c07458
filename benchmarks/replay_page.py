"""What the replay pages of some run folders cost a browser: their size, their loading, and each frame of play.

    python benchmarks/replay_page.py RUN [RUN ...]

Times are those of the CPU on the page's main thread in headless Chromium, without a GPU, at 1280 × 800. Give a short
run and a long one, and compare the rows.
"""

import shutil
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import Browser, CDPSession, sync_playwright

from swarmsim import load_run
from swarmsim.report.replay_page import replay_html
from swarmsim.runs.outcome import Outcome

FRAMES = 200
OFFLINE = ("--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update")
WAIT_FOR_FRAMES = "async count => { while (count--) await new Promise(requestAnimationFrame); }"


def busy_ms(session: CDPSession) -> float:
    metrics = session.send("Performance.getMetrics")["metrics"]
    return 1e3 * next(metric["value"] for metric in metrics if metric["name"] == "TaskDuration")


def measure(browser: Browser, file: Path) -> tuple[float, float]:
    """The milliseconds to load a page, and for each frame at its usual speed."""
    page = browser.new_page(viewport={"width": 1280, "height": 800}, offline=True)
    session = page.context.new_cdp_session(page)
    session.send("Performance.enable", {"timeDomain": "threadTicks"})
    page.goto(file.as_uri())
    page.evaluate(WAIT_FOR_FRAMES, 3)
    loaded_ms = busy_ms(session)
    page.keyboard.press("Space")
    page.evaluate(WAIT_FOR_FRAMES, FRAMES)
    played_ms = busy_ms(session) - loaded_ms
    page.close()
    return loaded_ms, played_ms / FRAMES


def main(folders: list[str]) -> None:
    print(f"{'run':24} {'UAV-slots':>10} {'MB':>6} {'load, ms':>9} {'frame, ms':>10}")
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as scratch:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=OFFLINE)
        for folder in folders:
            run = load_run(folder)
            file = Path(scratch) / "replay.html"
            file.write_text(replay_html(Outcome.of(run)), "utf-8")
            load_ms, frame_ms = measure(browser, file)
            size_mb = file.stat().st_size / 1e6
            print(f"{run.scenario.name:24} {run.trace.status.size:10,} {size_mb:6.2f} {load_ms:9.0f} {frame_ms:10.1f}")


if __name__ == "__main__":
    main(sys.argv[1:] or sys.exit(__doc__))
