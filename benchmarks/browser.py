"""How soon the workbench answers, measured in Chromium, against `wabah analyze` as a whole process."""

import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from playwright.sync_api import sync_playwright

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from workbench.serving import launched, serving

REPEATS = 9
# Each acts as a user does, and gives the milliseconds until the frame after its last change to the page.
_UNTIL = """async ([step, isEdit]) => {
  const [r0, text, slider] = ["#r0 output", "#text", "#sliders [type=range]"].map((s) => document.querySelector(s));
  const [before, start] = [r0.textContent, performance.now()];
  if (isEdit) {
    const at = text.value.indexOf("=", text.value.indexOf("[parameters]")) + 1;
    text.focus();
    text.setSelectionRange(at, at);
    document.execCommand("insertText", false, " 1.01*");
  } else {
    slider.value = 40 + 10 * step;
    slider.dispatchEvent(new Event("input"));
  }
  const isDone = () => r0.textContent !== before && !(isEdit && document.querySelector("#live .is-stale"));
  do await new Promise(requestAnimationFrame); while (!isDone());
  return performance.now() - start;
}"""


def _analyze_seconds(name: str) -> float:
    start = time.perf_counter()
    subprocess.run([sys.executable, "-m", "wabah", "analyze", name], check=True, capture_output=True)
    return time.perf_counter() - start


def measure() -> list[tuple[str, str]]:
    """Rows of what was measured, and the result."""
    rows = []
    with sync_playwright() as playwright:
        browser = launched(playwright)
        for name in ("ari-seird", "cholera"):
            page, peers = browser.new_page(), [_analyze_seconds(name) for _ in range(3)]
            start, seconds = time.perf_counter(), {}
            with tempfile.TemporaryDirectory() as folder, serving(folder, name) as server:
                page.goto(server.address)
                page.wait_for_selector("#equilibria table")
                page.wait_for_selector("#chart .curve")
                seconds["first view"] = time.perf_counter() - start
                for what in ("edit", "slider"):
                    times = []
                    for step in range(REPEATS):
                        page.wait_for_selector("#equilibria:not(.is-stale)")
                        times.append(page.evaluate(_UNTIL, [step, what == "edit"]) / 1000)
                    seconds[what] = statistics.median(times)
            peer = statistics.median([*peers, *(_analyze_seconds(name) for _ in range(2))])
            rows.append((f"analyze {name}", f"{peer:.2f} s"))
            rows += [(f"  {what}", f"{value:.3f} s; {value / peer:.3f} times") for what, value in seconds.items()]
    return rows


if __name__ == "__main__":
    for what, result in measure():
        print(f"{what:<44}{result}")
