"""A real headless Chromium, which notes its console and its requests."""

import json
import os
import shutil

import pytest

CHROMIUM = shutil.which("chromium") or shutil.which("chrome") or shutil.which("chromium-browser")
DRIVER = shutil.which("chromedriver")
QUIET = "--headless=new --disable-gpu --disable-quic --no-first-run --disable-sync"
QUIET += " --disable-background-networking --disable-component-update --disable-dev-shm-usage"
QUIET += " --no-sandbox" * (os.geteuid() == 0)  # As root, Chromium does not start with one.
MARKUP = "</script><img src=x onerror=alert(1)><b>$x&"


def open_browser():
    """The browser, or a skip that says what is missing."""
    if not (CHROMIUM and DRIVER):
        pytest.skip("Chromium and its driver are not installed")
    pytest.importorskip("selenium", minversion="4")
    return Browser()


class Browser:
    def __init__(self, notes_requests=True):
        from selenium import webdriver
        from selenium.webdriver.chrome.service import Service

        options = webdriver.ChromeOptions()
        options.binary_location = CHROMIUM
        for flag in QUIET.split():
            options.add_argument(flag)
        if notes_requests:
            options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
        self.driver = webdriver.Chrome(options=options, service=Service(DRIVER))
        self.driver.get("about:blank")
        if notes_requests:
            self.requests()
        self.resize(1200)

    def resize(self, width, height=900):
        size = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)

    def run(self, script, *arguments):
        return self.driver.execute_script(script, *arguments)

    def texts(self, selector):
        script = "return [...document.querySelectorAll(arguments[0])].map(e => e.textContent)"
        return self.run(script, selector)

    def text(self, selector):
        return "\n".join(self.texts(selector))

    def members(self):
        """Each listed agent's state and output, by its name."""
        cells = self.texts(".members td")
        return {cells[k]: cells[k + 1 : k + 3] for k in range(0, len(cells), 3)}

    def picture(self, selector):
        return self.run("return document.querySelector(arguments[0]).toDataURL()", selector)

    def press(self, *keys):
        from selenium.webdriver import ActionChains

        ActionChains(self.driver).send_keys(*keys).perform()

    def fits_its_width(self):
        return self.run("return document.documentElement.scrollWidth <= innerWidth")

    def has_readable_plots(self):
        """Whether each static plot fits the screen, with labels of 8 points at least 10 px high."""
        return self.run(
            """return document.images.length > 0 && [...document.images].every((one) =>
            one.complete && one.getBoundingClientRect().right <= innerWidth
            && (8 * 4 / 3) * one.width / one.naturalWidth >= 10)"""
        )

    def requests(self):
        """The addresses that pages have asked for since the last call."""
        events = (
            json.loads(line["message"])["message"] for line in self.driver.get_log("performance")
        )
        sent = (event for event in events if event["method"] == "Network.requestWillBeSent")
        return [event["params"]["request"]["url"] for event in sent]

    def assert_quiet(self, origin):
        """The console is empty, no request has left the origin, and no text has become markup."""
        assert self.driver.get_log("browser") == []
        requests = self.requests()
        assert requests and all(url.startswith((origin, "data:")) for url in requests), requests
        assert not self.texts("b, img[onerror]")

    def close(self):
        self.driver.quit()
