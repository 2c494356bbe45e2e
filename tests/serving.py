"""tercio serve, started as a user starts it, and the browsers that the pages are tested in."""

import json
import re
import shutil
import subprocess
import sys
from contextlib import contextmanager

import pytest
from helpers import ROOT
from playwright.sync_api import expect

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
FIREFOX = shutil.which("firefox-esr") or shutil.which("firefox")
needs_chromium = pytest.mark.skipif(not CHROMIUM, reason="install chromium to test the report")
needs_firefox = pytest.mark.skipif(not FIREFOX, reason="install firefox-esr to test the report in it too")
BROWSERS = [
    pytest.param("chromium", marks=needs_chromium),
    pytest.param("firefox", marks=[needs_firefox, pytest.mark.slow]),
]
AXE = ROOT / "node_modules" / "axe-core" / "axe.min.js"
PATIENCE = {"timeout": 120_000}  # a first search or run may have kernels to compile


def launched(playwright, name):
    if name == "chromium":
        return playwright.chromium.launch(executable_path=CHROMIUM)
    preferences = {"media.autoplay.default": 0}
    return playwright.firefox.launch(channel="moz-firefox", executable_path=FIREFOX, firefox_user_prefs=preferences)


@contextmanager
def served(results, port=0):
    """The address of a server of these results."""
    command = [sys.executable, "-m", "tercio", "serve", results, "--port", str(port)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            yield re.search(r"http://127\.0\.0\.1:\d+/", server.stdout.readline())[0]
        finally:
            server.terminate()


def open_view(page, address):
    """Go to an address within the report, and wait for its data."""
    page.evaluate(
        """(hash) => new Promise((shown) => {
            addEventListener("hashchange", () => setTimeout(shown), { once: true });
            location.hash === hash ? shown() : (location.hash = hash);
        })""",
        f"#/{address}",
    )
    expect(page.locator("main")).to_have_attribute("data-view", re.split("[/?]", address)[0])
    expect(page.locator(".loading")).to_have_count(0, **PATIENCE)


def barriers(page):
    """What axe finds wrong with the page as it is."""
    if not page.evaluate("'axe' in window"):
        page.evaluate(f"() => {{ {AXE.read_text()} }}")
    found = page.evaluate("axe.run({ resultTypes: ['violations'], preload: false }).then((all) => all.violations)")
    return [f"{each['id']}: {each['nodes'][0]['html'][:200]}" for each in found]


def point_on_timeline(page, time_s, layer=None):
    """Where on the screen a time is: on a layer's first row, or else near the top of the pitch."""
    canvas = page.locator("canvas")
    canvas.evaluate("(canvas) => canvas.scrollIntoView()")
    box, (from_s, to_s) = canvas.bounding_box(), map(float, canvas.get_attribute("data-view").split())
    left_px, rows = 92, json.loads(canvas.get_attribute("data-rows"))
    across_px = left_px + (box["width"] - left_px) * (time_s - from_s) / (to_s - from_s)
    return box["x"] + across_px, box["y"] + rows.get(layer, 4)


def drag(page, start, end):
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=3)
    page.mouse.up()
