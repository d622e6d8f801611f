"""Retake app.png, the page as a laptop shows it: `make screenshot`."""

import shutil
import subprocess
import sys
from pathlib import Path

from playwright.sync_api import sync_playwright

SERVER = [sys.executable, "-m", "simrep", "app", "--no-browser", "--port", "0"]
LAPTOP = {"width": 1280, "height": 800}

chromium = shutil.which("chromium") or shutil.which("chromium-browser")
with subprocess.Popen(SERVER, stdout=subprocess.PIPE, encoding="utf-8") as server:
    try:
        address = next(word for word in server.stdout.readline().split() if "://" in word)
        with sync_playwright() as playwright:
            tab = playwright.chromium.launch(executable_path=chromium).new_page(viewport=LAPTOP)
            tab.goto(address)
            tab.wait_for_selector(".view:not([hidden]) .result[aria-busy=false]")
            tab.screenshot(path=Path(__file__).with_name("app.png"), animations="disabled")
    finally:
        server.terminate()
