"""The pages of the manual, and their blocks of code."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^```(?P<language>\w*)\n(?P<code>(?s:.*?))^```", re.M)


def blocks(language):
    found = (each for page in PAGES for each in BLOCK.finditer(page.read_text(encoding="utf-8")))
    return [each["code"] for each in found if each["language"] == language]
