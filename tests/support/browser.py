"""Headless Chromium, driven through its WebDriver."""

import base64
import json
import os
import re
import shutil
import subprocess
import time
import urllib.request
from contextlib import contextmanager

import pytest

_FLAGS = (
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update", "--window-size=1300,1100"),
)


class Browser:
    def __init__(self, address):
        self.address = address
        # The driver is on this machine, where no proxy may stand between.
        self._opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))

    def ask(self, path, body=None, method=None):
        data = None if body is None else json.dumps(body).encode()
        request = urllib.request.Request(self.address + path, data, method=method)
        with self._opener.open(request, timeout=180) as answer:
            return json.load(answer)["value"]

    def value(self, expression):
        return self.ask("/execute/sync", {"script": f"return {expression}", "args": []})

    def wait_for(self, expression):
        deadline = time.monotonic() + 120
        while not self.value(expression):
            assert time.monotonic() < deadline, expression
            time.sleep(0.05)

    def _element(self, selector):
        (name,) = self.ask("/element", {"using": "css selector", "value": selector}).values()
        return f"/element/{name}"

    def click(self, selector):
        self.ask(self._element(selector) + "/click", {})

    def type(self, keys):
        self.ask(self._element("body") + "/value", {"text": keys})

    def screenshot(self):
        return base64.b64decode(self.ask("/screenshot"))


@contextmanager
def browser_on(page, profile):
    driver, program = shutil.which("chromedriver"), shutil.which("chromium")
    if not (driver and program):
        pytest.skip("needs chromium and chromedriver on the PATH")
    # Chromium refuses to start as root with its sandbox.
    as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    options = {"binary": program, "args": [*_FLAGS, *as_root, f"--user-data-dir={profile}"]}
    wanted = {"goog:chromeOptions": options, "goog:loggingPrefs": {"browser": "ALL"}}
    with subprocess.Popen([driver, "--port=0"], stdout=subprocess.PIPE, text=True) as process:
        try:
            lines = (re.search(r"successfully on port (\d+)", line) for line in process.stdout)
            browser = Browser(f"http://127.0.0.1:{next(filter(None, lines))[1]}/session")
            session = browser.ask("", {"capabilities": {"alwaysMatch": wanted}})
            browser.address += f"/{session['sessionId']}"
            try:
                browser.ask("/url", {"url": page.as_uri()})
                yield browser
            finally:
                browser.ask("", method="DELETE")
        finally:
            process.terminate()
