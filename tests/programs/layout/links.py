#!/usr/bin/env python3
"""Every link in the manual leads to a file, and to a heading of it if it names one."""
import re
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[3]


def anchors(page):
    return {re.sub(r"[^\w\- ]", "", heading).lower().replace(" ", "-")
            for heading in re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)}


class LinksTest(unittest.TestCase):
    def test_links(self):
        links = [(page, link) for page in [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")]
                 for link in re.findall(r"\]\(([\w./#-]+)\)", page.read_text())]
        self.assertGreater(len(links), 50)
        for page, link in links:
            with self.subTest(page=page.name, link=link):
                name, _, heading = link.partition("#")
                target = page.parent / name if name else page
                self.assertTrue(target.exists())
                self.assertTrue(not heading or heading in anchors(target))


if __name__ == "__main__":
    unittest.main()
