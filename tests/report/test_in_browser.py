import json
import os
import re
import shutil
import subprocess

import pytest

import bayes_aspm

BROWSERS = ["chromium", "chromium-browser", "google-chrome"]
OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--no-first-run"]
PROBE = """<script>addEventListener("load", () => { document.title = JSON.stringify({
  images: [...document.images].map(image => image.naturalWidth),
  fetched: performance.getEntriesByType("resource").length,
  overflow: document.documentElement.scrollWidth - innerWidth,
  heading: document.querySelector("h1").innerText,
  sections: [...document.querySelectorAll("h2")].map(heading => heading.innerText),
  lost: [...document.links].filter(link => !document.querySelector(link.hash)).length,
}).replace(/</g, "[").replace(/>/g, "]") })</script>"""


@pytest.fixture(scope="session")
def browser():
    """Looked for only now, since CI installs it while the earlier tests run."""
    return next(filter(None, map(shutil.which, BROWSERS)), None) or pytest.skip("Chromium is not installed")


def test_the_report_draws_whole_and_fetches_nothing(browser, simulated_fit, tmp_path):
    bayes_aspm.save_run(simulated_fit, tmp_path)
    bayes_aspm.sensitivity(tmp_path)
    page = tmp_path / "probed.html"
    page.write_text((tmp_path / "report.html").read_text(encoding="utf-8") + PROBE, encoding="utf-8")
    options = ["--headless", "--disable-gpu", "--window-size=1000,800", f"--user-data-dir={tmp_path / 'profile'}"]
    options += ["--host-resolver-rules=MAP * ~NOTFOUND", *["--no-sandbox"] * (os.geteuid() == 0)]
    shown = subprocess.run(
        [browser, *options, *OFFLINE, "--dump-dom", page.as_uri()], capture_output=True, text=True, timeout=120
    )
    found = json.loads(re.search("<title>(.*?)</title>", shown.stdout)[1])
    assert len(found["images"]) >= 12
    assert min(found["images"]) > 0
    assert (found["fetched"], found["lost"]) == (0, 0)
    assert found["overflow"] <= 0
    assert found["heading"] == "A [b]simulated[/b] test stock (simulated data)"
    assert found["sections"][:2] + found["sections"][-4:] == [
        "Status", "Reference points", "Sensitivity", "Data", "Priors", "This run",
    ]  # fmt: skip
