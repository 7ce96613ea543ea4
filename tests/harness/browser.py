"""Headless Chromium, with a record of its console and of its requests."""

import contextlib
import json
import os
import shutil

import pytest
from selenium import webdriver
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By

from harness.waiting import wait_until

NAMES = ("chromium", "chromium-browser", "google-chrome")
# A name for loopback, to which the browser sends only what it would to another host.
ALIAS = "torpor.test"
FLAGS = (
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-dev-shm-usage",
    "--no-proxy-server",
    f"--host-resolver-rules=MAP {ALIAS} 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    "--window-size=1280,900",
)


class Browser:
    def __init__(self, driver):
        self.driver = driver

    def open(self, url):
        """Forgets what earlier pages logged."""
        self.driver.get("about:blank")
        self.console_errors()
        self.requests()
        self.driver.get(url)

    def find(self, selector):
        return self.driver.find_element(By.CSS_SELECTOR, selector)

    def evaluate(self, expression, *arguments):
        return self.driver.execute_script(f"return {expression}", *arguments)

    def text(self, selector):
        """What a user can see of the first element that matches, if any does."""
        return self.evaluate(
            "(found => found?.checkVisibility() ? found.innerText.replaceAll('\\u00a0', ' ') : '')"
            "(document.querySelector(arguments[0]))",
            selector,
        )

    def wait_for_text(self, selector, text):
        wait_until(lambda: text in self.text(selector), f"{selector} shows {text!r}")

    @contextlib.contextmanager
    def narrowed(self, width):
        screen = {"width": width, "height": 844, "deviceScaleFactor": 1, "mobile": True}
        self.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", screen)
        try:
            yield
        finally:
            self.driver.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})

    def console_errors(self):
        """Since the last call, as is the next."""
        entries = self.driver.get_log("browser")
        return [entry["message"] for entry in entries if entry["level"] == "SEVERE"]

    def requests(self):
        entries = self.driver.get_log("performance")
        events = [json.loads(entry["message"])["message"] for entry in entries]
        sent = [event for event in events if event["method"] == "Network.requestWillBeSent"]
        return [event["params"]["request"]["url"] for event in sent]


@contextlib.contextmanager
def start_browser():
    program = next(filter(None, map(shutil.which, NAMES)), None)
    driver_program = shutil.which("chromedriver")
    if not program or not driver_program:
        pytest.skip("Chromium and chromedriver are not both on PATH")
    options = webdriver.ChromeOptions()
    options.binary_location = program
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    for flag in FLAGS:
        options.add_argument(flag)
    if os.geteuid() == 0:
        options.add_argument("--no-sandbox")  # Without it, Chromium does not start as root.
    with webdriver.Chrome(service=Service(driver_program), options=options) as driver:
        yield Browser(driver)
