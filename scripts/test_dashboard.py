#!/usr/bin/env python3
"""Try the dashboard and a saved report in headless Chromium.

Usage: test_dashboard.py PATH_TO_COORDINATOR_BINARY

Needs `worker` and `hecke` beside that binary, `chromium` and `chromedriver` on PATH, and the PyPI package
selenium. Exits 1 if a check fails.
"""

import argparse
import json
import re
import signal
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from chromium import Commands, Page, browser, until
from selenium.webdriver.common.action_chains import ActionChains
from selenium.webdriver.common.keys import Keys

NAME = "<img src=x onerror=alert(1)>"
WORKER = "</script><img src=y onerror=alert(2)>"
# It would show the rest of its line from right to left.
TURNED = "turned\u202e"
SEARCH = "--strands 4 --modulus 3 --cells 3,1 --width 4000 --stride 1 --batch-size 1024 --stop-after 2"
# How many pixels of the heat map have the colour of a find's path.
PATH_PIXELS = """
const canvas = document.getElementById('map');
const copy = new OffscreenCanvas(canvas.width, canvas.height).getContext('2d');
copy.drawImage(canvas, 0, 0);
const { data } = copy.getImageData(0, 0, canvas.width, canvas.height);
const hex = getComputedStyle(canvas).getPropertyValue('--path');
const colour = hex.match(/\\w\\w/g).map(byte => parseInt(byte, 16));
return data.filter((_, at) => at % 4 === 0 && colour.every((value, i) => data[at + i] === value)).length;
"""
# The page's next request waits for a call of `release`. It makes no other meanwhile.
HOLD_REQUEST = """
const real = window.fetch;
window.fetch = (...request) => {
  window.fetch = real;
  return new Promise(resolve => window.release = resolve).then(() => fetch(...request));
};
"""


def check_results(page: Page, commands: Commands) -> None:
    """What the live page and the report must both show, once the searches have ended."""
    status = json.loads(commands.run("status --json --name", NAME))[0]
    braids = json.loads(commands.run("kernels --format json --search", NAME))
    until(
        "the search's name is text",
        lambda: page.text("#name") == NAME and NAME in page.text("#searches"),
    )
    until(
        "the length is the stored one",
        lambda: f"length {status['length']} of" in page.text("#figures"),
    )
    until("each find is listed", lambda: len(page.all("#finds tr")) == len(braids) >= 2)
    summit = min(braid["summit_length"] for braid in braids)
    until(
        "the heading gives the result, and not the last length's lowest bucket",
        lambda: (
            f"shortest of summit length {summit} " in page.text("#figures")
            and "lowest" not in page.text("#figures")
        ),
    )
    total = len(json.loads(commands.run("kernels --format json")))
    until(
        "all braids are counted as verified",
        lambda: page.text("#count") == f"{total} verified, {len(braids)} of them from this search",
    )
    until(
        "no name turns the text",
        lambda: (
            "turned\ufffd" in page.text("#searches")
            and "\u202e" not in page.script("return document.querySelector('#columns').innerHTML")
        ),
    )
    until("nor in the terminal", lambda: "turned\ufffd-seed2" in commands.run("status"))
    until("a path is drawn on the heat map", lambda: page.script(PATH_PIXELS) > 100)
    until(
        "the seeds are side by side",
        lambda: re.findall(r"seed (\d)", page.text("#seeds")) == list("123"),
    )

    row = page.all("#finds tr")[-1]
    braid = next(braid for braid in braids if row.text.startswith(f"#{braid['id']} "))
    word = " ".join(map(str, braid["word"]))
    until("the last find is not open yet", lambda: page.text("#word") not in ("", word))
    row.click()
    until("a click opens its word", lambda: page.text("#word") == word)
    until(
        "and its diagram",
        lambda: any(path.is_displayed() for path in page.all("#diagram svg path")),
    )
    until("its worker's name is text", lambda: WORKER in page.text("#origin"))
    page.driver.execute_cdp_cmd(
        "Browser.grantPermissions",
        {"permissions": ["clipboardReadWrite", "clipboardSanitizedWrite"]},
    )
    page.script("return navigator.clipboard.writeText('')")
    page.all("#copy")[0].click()
    until(
        "the word is copied",
        lambda: page.script("return navigator.clipboard.readText()") == word,
    )
    page.all("#dialect option[value=sage]")[0].click()
    page.all("#copy")[0].click()
    for_sage = f"BraidGroup({braid['strands']})([{word.replace(' ', ',')}])"
    until(
        "and so is the word for Sage",
        lambda: page.script("return navigator.clipboard.readText()") == for_sage,
    )
    page.all("#dialect option[value=plain]")[0].click()

    heat_map = page.all("#map")[0]
    across, down = heat_map.size["width"] // 2 - 20, heat_map.size["height"] // 2 - 44
    page.script("scrollTo(0, 0)")
    ActionChains(page.driver).move_to_element_with_offset(heat_map, across, down).perform()
    counts = "projlength {projlength}: {seen:,} seen, {kept:,} kept".format(**status["buckets"][0])
    until(
        "the pointer reads the last length's lowest bucket",
        lambda: page.text("#readout").endswith(counts),
    )

    backgrounds = set()
    for scheme in ["dark", "light"]:
        features = [{"name": "prefers-color-scheme", "value": scheme}]
        page.driver.execute_cdp_cmd("Emulation.setEmulatedMedia", {"features": features})
        until(
            f"the heat map is drawn again in {scheme}",
            lambda: page.script(PATH_PIXELS) > 100,
        )
        backgrounds.add(page.all("body")[0].value_of_css_property("background-color"))
    until("light and dark differ", lambda: len(backgrounds) == 2)
    page.all("#seeds button")[2].click()
    until(
        "a click on a seed shows its search",
        lambda: page.text("#name") == "turned\ufffd-seed3",
    )
    check_many_paths(page)
    page.check_clean()


def check_many_paths(page: Page) -> None:
    """Plot a thousand paths that cover the map between them."""
    covered = page.script(
        """
        const paths = Array.from({ length: 1000 }, (_, path) => Array(20).fill(path / 50));
        const scale = { length: 20, top: 20, most: 1 };
        plot($('map'), NO_MAP, { scale, measure: 'seen', colours: palette(), paths });
        """
        + PATH_PIXELS.replace(".length;", ".length / canvas.width / canvas.height;")
    )
    until("a thousand paths leave the map in view", lambda: 0 < covered < 0.05, patience=0)


def check(page: Page, commands: Commands) -> None:
    with ExitStack() as processes:
        processes.enter_context(dashboard(page, commands))
        page.script("window.neverReloaded = true")
        until("the page has no search", lambda: "No search yet" in page.text("#empty"))

        commands.run(f"submit {SEARCH} --seed 1 --name", NAME)
        until("a new search appears", lambda: page.text("#name") == NAME)
        until(
            "with no path yet",
            lambda: "length 0 of" in page.text("#figures") and not page.script(PATH_PIXELS),
        )
        commands.run(f"submit {SEARCH} --seeds 2..3 --name", TURNED)
        processes.enter_context(
            commands.start("worker", "--access-file hecke.access --threads 1 --name", WORKER)
        )
        until("a new worker appears, as text", lambda: WORKER in page.text("#workers"))
        until("the searches end", lambda: page.text("#searches").count("done at") == 3)
        check_results(page, commands)
        until(
            "all that came without a reload",
            lambda: page.script("return window.neverReloaded"),
        )
        commands.run("report --output report.html")
    until(
        "the page says that the coordinator has gone",
        lambda: "Not updating" in page.text("#trouble"),
    )
    until("and keeps what it had", lambda: page.text("#name") == "turned\ufffd-seed3")

    page.driver.get((commands.folder / "report.html").as_uri())
    page.log()  # The live page's failed requests.
    page.driver.refresh()
    page.all("#searches button")[0].click()
    check_results(page, commands)
    until(
        "the report fetches nothing",
        lambda: not page.script("return performance.getEntriesByType('resource')"),
    )


@contextmanager
def dashboard(page: Page, commands: Commands) -> Iterator[None]:
    """Keep a coordinator serving, with its page open."""
    with commands.start("coordinator", "serve --listen 127.0.0.1 --dashboard") as log:
        until("a link is printed", lambda: re.search(r"token=\w+\n", log.read_text()))
        page.driver.get(re.findall(r"http://127\.0\.0\.1:\S+", log.read_text())[0])
        yield


def check_progress(page: Page, commands: Commands) -> None:
    """A search that is too long to end says how long it needs, and reads as running only while it is."""

    def is_still(word: str) -> bool:
        heading = f"{page.driver.title} {page.text('#search')}"
        return heading.count(word) == 2 and not re.search("running|a second|needs about", heading)

    commands.run("submit --strands 4 --modulus 7 --width 20000 --max-length 10000 --name long")
    with dashboard(page, commands):
        with commands.start("worker", "--access-file hecke.access --threads 1"):
            estimate = r"It has run for .* needs about .* more to reach length 10000"
            until("the page estimates the time to the end", lambda: re.search(estimate, page.text("#time")))
            until("and so does status", lambda: re.search(estimate, commands.run("status")))
            until("the search is running", lambda: "long: running at" in page.driver.title)
            until("a sum of projlengths is a score", lambda: page.text("#lowest") == "lowest score")
            page.driver.set_window_size(640, 1000)
            until("the window is narrow", lambda: page.script("return innerWidth") <= 640)
            seen = []

            def has_advanced() -> bool:
                seen.append(page.script("return [$('progress').value, $('map').offsetTop]"))
                return len({share for share, _ in seen}) > 3

            until("the bar moves", has_advanced)
            until("and never starts again", lambda: seen == sorted(seen), patience=0)
            commands.run("report --output report.html")
        until("with no worker, the search waits", lambda: is_still("waiting"))
        seen.append(page.script("return [0, $('map').offsetTop]"))
        until("the map has never jumped", lambda: len({top for _, top in seen}) == 1, patience=0)
        page.driver.set_window_size(1280, 1000)
        status = commands.run("status")
        until("it waits in status too", lambda: "long: waiting for a worker" in status, patience=0)
        until("and has no speed there", lambda: not re.search("a second|needs about", status), patience=0)
        until("a notice sets its command as code", lambda: "`" not in page.text("body"), patience=0)

        commands.started["coordinator"].send_signal(signal.SIGSTOP)
        try:
            until("a suspended coordinator is soon noticed", lambda: is_still("last seen"), patience=30)
        finally:
            commands.started["coordinator"].send_signal(signal.SIGCONT)
        until("and so is its return", lambda: is_still("waiting") and not page.text("#trouble"))
        # In its last moments a coordinator answers that the search has stopped, and the page would keep that.
        page.script(HOLD_REQUEST)
        until("the page's next request is held", lambda: page.script("return 'release' in window"))
    page.script("window.release()")
    until("an ended coordinator runs nothing", lambda: is_still("last seen"))
    until("nor has that notice backticks", lambda: page.text("#trouble code") == "coordinator report")
    until("status calls the search stopped", lambda: "long: stopped" in commands.run("status"))
    page.driver.get((commands.folder / "report.html").as_uri())
    page.log()  # The live page's failed requests.
    until("in a report it is unfinished", lambda: is_still("unfinished"))


def check_open_braid(page: Page, commands: Commands) -> None:
    """The search `burau` finds summit length 60 by length 67, and 54 at length 69."""
    commands.run(
        "run --strands 4 --modulus 2 --cells 3,1 --stop-after 0 --max-length 14 --width 4e3 --name many"
    )
    commands.run("run --strands 4 --modulus 5 --cells 3,1 --stop-after 0 --max-length 67 --name burau")
    with dashboard(page, commands), commands.start("worker", "--access-file hecke.access --threads 1"):
        until("the open braid states its length", lambda: "summit length 60," in page.text("#title"))
        commands.run("extend burau --max-length 70")
        until("a shorter braid is opened as it arrives", lambda: "summit length 54," in page.text("#title"))
        page.all("#finds tr")[-1].click()
        picked, count = page.text("#title"), page.text("#count")
        commands.run("derive --strands 4 --modulus 4 --cells 3,1 --identity power --parents 1")
        until("another braid arrives", lambda: page.text("#count") != count)
        until("a picked braid stays open", lambda: page.text("#title") == picked and "54," not in picked)
        page.select("#scope", "all")
        page.all("#searches button")[0].click()
        until("a change of search opens its shortest", lambda: "summit length 8," in page.text("#title"))
        check_lists(page, commands)
        check_keyboard(page, commands)
        page.check_clean()


def check_lists(page: Page, commands: Commands) -> None:
    page.script("$('listing').scrollTop = 900")
    page.select("#order", "newest")
    until("a new order starts at the top", lambda: page.script("return $('listing').scrollTop") == 0)
    page.select("#scope", "each")
    shortest = [f"#{braid['id']}" for braid in json.loads(commands.run("kernels --shortest --format json"))]
    until("the shortest of each are the command's", lambda: page.text("#finds button").split() == shortest)
    until("with the derived one", lambda: "derived" in page.text("#finds"))
    page.select("[name=modulus]", "5")
    until("a filter leaves one", lambda: page.text("#finds button").split() == shortest[-1:])

    word = page.text("#word")
    page.select("#dialect", "latex")
    command = [str(commands.programs / "hecke"), "word", "--format", "latex", word]
    latex = subprocess.check_output(command, text=True).strip()
    until("its LaTeX is that of `hecke word`", lambda: page.text("#word") == latex and "array" in latex)

    page.select("[name=origin]", "derived")
    until("an empty list says so", lambda: "No kernel braid matches" in page.text("#no-find"))
    page.all("#clear")[0].click()
    until("and the filters can be cleared", lambda: page.text("#finds button").split() == shortest)


def check_keyboard(page: Page, commands: Commands) -> None:
    page.select("#scope", "search")
    page.select("#order", "shortest")
    until("the list is long", lambda: len(page.all("#finds tr")) == 100)
    page.script("document.querySelector('#searches button').focus()")
    stops: list[str] = []
    while len(stops) < 15 and "copy" not in stops:
        page.press(Keys.TAB)
        stops.append(page.script("return document.activeElement.id"))
    until(f"a few Tabs reach Copy word: {stops}", lambda: "copy" in stops and "map" in stops, patience=0)

    page.script("document.querySelector('#finds button').focus()")
    page.press(Keys.END, *[Keys.ARROW_UP] * 12)
    row = page.all("#finds button")[87]
    until("the arrow keys open a braid", lambda: page.text("#title").startswith(f"{row.text} "))
    is_in_view = """
        const { left, top } = document.activeElement.getBoundingClientRect();
        return document.elementFromPoint(left + 2, top + 2) === document.activeElement;
    """
    for _ in range(8):
        page.press(Keys.ARROW_UP)
        until("whose row is not under the heading", lambda: page.script(is_in_view), patience=0)

    until("the heat map has come", lambda: page.script("return mapOf(chosenSearch()).edge.length"))
    page.script("$('map').focus()")
    page.press(Keys.ARROW_UP, Keys.ARROW_UP)
    bucket = json.loads(commands.run("status --json --name many"))[0]["buckets"][1]
    counts = "length 14, projlength {projlength}: {seen:,} seen, {kept:,} kept".format(**bucket)
    until("the arrow keys read a bucket", lambda: page.text("#readout") == counts)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("coordinator", type=Path)
    coordinator = parser.parse_args().coordinator.resolve()
    with tempfile.TemporaryDirectory() as name, browser(Path(name) / "profile") as page:
        for part in (check, check_progress, check_open_braid):
            (folder := Path(name) / part.__name__).mkdir()
            part(page, Commands(coordinator, folder))


if __name__ == "__main__":
    main()
