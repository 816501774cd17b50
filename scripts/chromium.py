"""What test_dashboard.py drives: the commands, and a page in headless Chromium."""

import os
import shutil
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from selenium.common.exceptions import StaleElementReferenceException
from selenium.webdriver.chrome.options import Options
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.chrome.webdriver import WebDriver
from selenium.webdriver.common.action_chains import ActionChains
from selenium.webdriver.common.by import By
from selenium.webdriver.remote.webelement import WebElement

FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --window-size=1280,1000"
)


def until(what: str, holds: Callable[[], object], patience: int = 120) -> None:
    """Wait for a check to hold, and exit if it never does."""

    def holds_now() -> object:
        try:
            return holds()
        except StaleElementReferenceException:
            # The page has replaced an element between finding it and reading it.
            return False

    deadline = time.monotonic() + patience
    while not holds_now():
        if time.monotonic() > deadline:
            sys.exit(f"FAILED: {what}")
        time.sleep(0.1)
    print(f"ok: {what}", flush=True)


class Commands:
    """The commands, run in one folder."""

    def __init__(self, coordinator: Path, folder: Path) -> None:
        self.programs, self.folder = coordinator.parent, folder
        self.environment = {key: value for key, value in os.environ.items() if not key.startswith("HECKE_")}
        # The process of each program that was last started.
        self.started: dict[str, subprocess.Popen[bytes]] = {}

    def run(self, words: str, *more: str) -> str:
        command = [str(self.programs / "coordinator"), *words.split(), *more]
        return subprocess.check_output(command, cwd=self.folder, env=self.environment, text=True)

    @contextmanager
    def start(self, program: str, words: str, *more: str) -> Iterator[Path]:
        """Keep a process running, and give the path of its log."""
        command, log = (
            [str(self.programs / program), *words.split(), *more],
            self.folder / f"{program}.log",
        )
        with (
            log.open("w") as errors,
            subprocess.Popen(command, cwd=self.folder, env=self.environment, stderr=errors) as process,
        ):
            self.started[program] = process
            try:
                yield log
            finally:
                process.terminate()


class Page:
    """A browser's one tab."""

    def __init__(self, driver: WebDriver) -> None:
        self.driver = driver

    def all(self, selector: str) -> list[WebElement]:
        return self.driver.find_elements(By.CSS_SELECTOR, selector)

    def text(self, selector: str) -> str:
        return "\n".join(element.text for element in self.all(selector))

    def script(self, source: str) -> Any:
        return self.driver.execute_script(source)

    def select(self, selector: str, value: str) -> None:
        self.all(f"{selector} option[value='{value}']")[0].click()

    def press(self, *keys: str) -> None:
        ActionChains(self.driver).send_keys(*keys).perform()

    def log(self) -> Any:
        """The browser's warnings and errors since the last call."""
        return self.driver.execute("getLog", {"type": "browser"})["value"]

    def check_clean(self) -> None:
        """An alert would have failed the driver's next command already."""
        log = self.log()
        until(
            f"no script error or breach of the policy: {log}",
            lambda: not log,
            patience=0,
        )
        until("no name became an element", lambda: not self.all("img"))


@contextmanager
def browser(profile: Path) -> Iterator[Page]:
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    chromedriver = shutil.which("chromedriver")
    if not chromium or not chromedriver:
        sys.exit("chromium and chromedriver must be on PATH")
    # With both paths given Selenium looks for neither, and this forbids it to download.
    os.environ["SE_OFFLINE"] = "true"
    options = Options()
    options.binary_location = chromium
    for flag in [
        *FLAGS.split(),
        f"--user-data-dir={profile}",
        *["--no-sandbox"] * (os.geteuid() == 0),
    ]:
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "WARNING"})
    with WebDriver(options=options, service=Service(chromedriver)) as driver:
        yield Page(driver)
