"""The replay, in headless Chromium."""

from __future__ import annotations

import re
import shutil
from pathlib import Path
from typing import Any, Iterator

import pytest

import foretrack

pytestmark = pytest.mark.skipif(not shutil.which("chromium"), reason="needs chromium on the PATH")

# Returns the middle of the pixels of a colour on a canvas.
LOCATE = """(canvas, [red, green, blue]) => {
    const pixels = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data;
    let [x, y, count] = [0, 0, 0];
    for (let i = 0; i < pixels.length / 4; i++) {
        if (pixels[4 * i] === red && pixels[4 * i + 1] === green && pixels[4 * i + 2] === blue) {
            [x, y, count] = [x + i % canvas.width, y + Math.floor(i / canvas.width), count + 1];
        }
    }
    return [x / count, y / count];
}"""


@pytest.fixture(scope="module")
def tab() -> Iterator[Any]:
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        flags = ["--disable-gpu", "--disable-quic"]
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=flags)
        yield browser.new_page(offline=True)
        browser.close()


@pytest.fixture
def page(tab: Any) -> Iterator[Any]:
    """The test fails if the page has an error, or asks for anything but its own file."""
    problems: list[Any] = []
    tab.on("pageerror", lambda error: problems.append(error))
    tab.on("console", lambda message: message.type == "error" and problems.append(message.text))
    tab.on("request", lambda request: request.url.endswith("run.html") or problems.append(request.url))
    yield tab
    assert problems == []


def test_the_slider_steps_through_a_run(page: Any, command: Any, tmp_path: Path) -> None:
    # The optimum of period p is (p, 30 - 2 p, 5).
    (tmp_path / "path.csv").write_text("a,b,c\n" + "".join(f"{p},{30 - 2 * p},5\n" for p in range(12)))
    flags = ["--time=none", "--bounds=-10:40", "--evaluations=30", "--predictor=kalman", "--report", tmp_path / "run.html"]
    command("track", "--path", tmp_path / "path.csv", *flags)
    page.goto((tmp_path / "run.html").as_uri())
    places = []
    for period in (3, 9):
        page.fill("#slider", str(period))
        assert page.inner_text("#position") == f"period {period} (0 to 11)"
        readouts = [float(number) for number in re.findall(r"true (\S+)", page.inner_text("#paths"))]
        assert readouts == [period, 30 - 2 * period, 5]
        places.append(page.eval_on_selector("#overview", LOCATE, [0xD5, 0x5E, 0x00]))
    assert places[1][0] > places[0][0] + 20 and places[1][1] > places[0][1] + 40, "the recommendation moves right and down"
    assert page.inner_text("#count") == "with 30 evaluations"
    assert "without prediction" in page.inner_text("#score-value")

    for across in ("x1", "x2"):  # The second choice swaps the axes.
        page.select_option("#across", across)
        best = page.eval_on_selector("#overview", LOCATE, [253, 253, 245])
        assert best == pytest.approx(page.eval_on_selector("#overview", LOCATE, [0xD5, 0x5E, 0x00]), abs=12)
    assert page.input_value("#up") == "x1"

    page.click("#play")
    page.wait_for_selector("#position:text('period 11 ')")
    assert page.inner_text("#play") == "Play"


def test_a_notebook_shows_names_as_text(page: Any) -> None:
    names = ["</script><img src=x>", '"<!-- & <b>']
    result = foretrack.track(lambda x, _: x[0] + x[1], {names[0]: (1e-3, 1, "log"), names[1]: (0, 4, "int")}, 20, 3)
    page.set_content(result._repr_html_())
    frame = page.frame_locator("iframe")
    frame.locator("#slider").fill("2")
    assert frame.locator("#across option").all_text_contents() == names
    assert frame.locator("#paths b").all_text_contents() == names
    assert "recommended 0.001" in frame.locator("#paths").inner_text()
    assert frame.locator("img").count() == 0


def test_one_variable_and_one_period_without_a_valid_value(page: Any, tmp_path: Path) -> None:
    foretrack.track(lambda x, _: float("nan"), [(0, 1)], 5, 1).replay().save(tmp_path / "run.html")
    page.goto((tmp_path / "run.html").as_uri())
    assert page.inner_text("#score-value") == "none"
    assert "failed" in page.inner_text("#legend") and page.is_hidden("#axes")


def test_a_live_run_shows_its_regret_probing_and_margins(page: Any, command: Any, tmp_path: Path) -> None:
    command("track", "--live", "--problem=boiler", "--optimizer=spsa", "--periods=5000", "--report", tmp_path / "run.html")
    page.goto((tmp_path / "run.html").as_uri())
    page.fill("#slider", "100")
    assert page.inner_text("#position") == "period 300 (0 to 4999)"
    assert page.inner_text("#measure") == "Regret"
    assert re.search(r"Cost of probing 0\s+Margin to limit 1 -?\d", page.inner_text("#paths"))
