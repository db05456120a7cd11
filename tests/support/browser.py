"""Headless Chromium, driven through its WebDriver."""

import base64
import json
import os
import re
import shutil
import subprocess
import time
import urllib.error
import urllib.request
from contextlib import contextmanager

import pytest

TAB, ENTER, SHIFT, CONTROL, ESCAPE = "\ue004", "\ue007", "\ue008", "\ue009", "\ue00c"
HOME, LEFT, UP, RIGHT, DOWN = "\ue011", "\ue012", "\ue013", "\ue014", "\ue015"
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
        try:
            with self._opener.open(request, timeout=180) as answer:
                return json.load(answer)["value"]
        except urllib.error.HTTPError as error:
            raise AssertionError(json.load(error)["value"]["message"]) from error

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

    def press(self, *keys):
        """Type into whatever has the focus. The keys of a tuple are held together."""
        steps = []
        for key in keys:
            for held in [key] if isinstance(key, tuple) else key:
                steps += [{"type": "keyDown", "value": each} for each in held]
                steps += [{"type": "keyUp", "value": each} for each in reversed(held)]
        self.ask("/actions", {"actions": [{"type": "key", "id": "keys", "actions": steps}]})

    def drag(self, selector, start, end, pointer="mouse", height=0.3):
        """From one share of an element's width to another, by "mouse" or by "touch"."""
        element = f"document.querySelector('{selector}')"
        self.value(element + ".scrollIntoView({block: 'nearest'})")
        box = self.value(element + ".getBoundingClientRect().toJSON()")
        y = round(box["y"] + height * box["height"])
        first, middle, last = (
            {"type": "pointerMove", "x": round(box["x"] + share * box["width"]), "y": y}
            for share in (start, (start + end) / 2, end)
        )
        down, up = ({"type": kind, "button": 0} for kind in ("pointerDown", "pointerUp"))
        source = {"type": "pointer", "id": pointer, "parameters": {"pointerType": pointer}}
        # A finger that leaves while it moves is a fling, which swallows the next tap.
        rest = {"type": "pause", "duration": 200 * (pointer == "touch" and start != end)}
        steps = [first, down, middle, last, rest, up]
        self.ask("/actions", {"actions": [source | {"actions": steps}]})

    def command(self, name, **arguments):
        return self.ask("/goog/cdp/execute", {"cmd": name, "params": arguments})

    def resize(self, width, height, touch=False):
        self.command("Emulation.setTouchEmulationEnabled", enabled=touch)
        size = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": touch}
        self.command("Emulation.setDeviceMetricsOverride", **size)

    def visit(self, page):
        self.ask("/url", {"url": page.as_uri()})
        self.wait_for("video.readyState >= 2 && !video.seeking")

    def saved(self, folder):
        """Press Save, and return the file that arrives in a new folder."""
        folder.mkdir()
        self.command("Browser.setDownloadBehavior", behavior="allow", downloadPath=str(folder))
        self.press((CONTROL, "s"))
        deadline = time.monotonic() + 120
        while not (found := [each for each in folder.glob("*.json") if each.stat().st_size]):
            assert time.monotonic() < deadline, "nothing was saved"
            time.sleep(0.05)
        return found[0]

    def errors(self):
        log = self.ask("/se/log", {"type": "browser"})
        return [each["message"] for each in log if each["level"] == "SEVERE"]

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
                browser.visit(page)
                yield browser
            finally:
                browser.ask("", method="DELETE")
        finally:
            process.terminate()
