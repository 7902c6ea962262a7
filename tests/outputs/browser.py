"""Measures reports as headless Chromium lays them out."""

import html
import json
import os
import re
import shutil
import subprocess

import pytest

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
needs_chromium = pytest.mark.skipif(CHROMIUM is None and not os.environ.get("CI"), reason="no Chromium")

# Each report is shown unchanged in a frame, with every section open.
_MEASURE = """<script>
function measure(frame) {
  const page = frame.contentDocument, all = (pattern, within = page) => [...within.querySelectorAll(pattern)];
  all("details").forEach(section => section.open = true);
  const faults = [], sizes = [];
  for (const svg of all("svg")) {
    const edge = svg.getBoundingClientRect(), plot = svg.parentNode.dataset.plot;
    const labels = all("text", svg).map(text => [text.textContent, text.getBoundingClientRect()]);
    sizes.push(...all("text", svg).map(text =>
      parseFloat(frame.contentWindow.getComputedStyle(text).fontSize) * edge.width / svg.viewBox.baseVal.width));
    labels.forEach(([words, a], index) => {
      if (a.left < edge.left || a.right > edge.right || a.top < edge.top || a.bottom > edge.bottom)
        faults.push(`${plot}: ${words} is cut off`);
      for (const [other, b] of labels.slice(0, index))
        if (Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1
            && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 2) faults.push(`${plot}: ${words} on ${other}`);
    });
  }
  const ids = all("[id]").map(element => element.id);
  if (new Set(ids).size < ids.length) faults.push("an id is repeated");
  if (page.documentElement.scrollWidth > page.documentElement.clientWidth) faults.push("the page is too wide");
  return {
    faults, smallest_text: Math.min(...sizes), text: page.body.innerText,
    plots: all("figure").map(figure => figure.dataset.plot),
    labels: all("svg text").map(text => text.textContent),
    tags: [...new Set(all("*").map(element => element.localName))],
    links: all("[src], [href]").map(link => link.getAttribute("src") || link.getAttribute("href")),
  };
}
onload = () => document.body.innerText = JSON.stringify([...document.querySelectorAll("iframe")].map(measure));
</script>"""


def measure(reports, scratch, width=1000):
    """By the keys of `reports`, which maps them to files."""
    frames = "".join(f'<iframe width={width} src="{path.as_uri()}"></iframe>' for path in reports.values())
    (page := scratch / "measure.html").write_text(f"<!DOCTYPE html><meta charset=utf-8>{_MEASURE}<body>{frames}")
    offline = ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"]
    command = [CHROMIUM, "--headless", "--no-sandbox", "--disable-gpu", "--allow-file-access-from-files", *offline]
    command += [f"--user-data-dir={scratch / 'profile'}", "--dump-dom", page.as_uri()]
    shown = subprocess.run(command, capture_output=True, text=True, check=True, timeout=300).stdout
    return dict(zip(reports, json.loads(html.unescape(re.search("<body>(.*)</body>", shown)[1])), strict=True))
