"""Reads the pages of the manual, and their fenced blocks.

An HTML comment on the line above a block tells the tests what a reader would know. Readers do not see it.

    <!-- given: bed3.edf bed4.csv -->   The reader has these recordings, so the test makes them.
    <!-- save: mine.py -->              The reader saves the block under this name.
    <!-- type: 0 5.0 -->                The reader types these answers, each followed by Enter.
    <!-- status: 1 -->                  The commands end with this exit status.
    <!-- needs: a monitor -->           The block cannot run without a board, a monitor or a person. It is only parsed.
"""

import re
import textwrap
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).parents[2]
PAGES = {
    path.relative_to(ROOT).as_posix(): path for path in (*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("docs/*.md")))
}

_MARKS = {"given", "save", "type", "status", "needs"}
_NEEDS = {"a board", "a monitor", "a person"}
_MARK = r"<!-- (\w+): (.*?) -->"
_BLOCK = re.compile(rf"^(?P<marks>(?: *{_MARK}\n)*) *```(?P<language>.*)\n(?P<text>(?:.*\n)*?) *```$", re.M)


@dataclass(frozen=True)
class Block:
    language: str
    text: str
    marks: dict[str, str]

    def commands(self):
        """Return each command of a shell block, with the lines of output that the page shows for it."""
        lines = [line for line in self.text.replace("\\\n", "").splitlines() if line.strip()]
        if self.language == "sh":
            return [(line, []) for line in lines if not line.startswith("#")]
        commands = []
        if self.language == "console":
            for line in lines:
                if line.startswith("$ "):
                    commands.append((line.removeprefix("$ "), []))
                else:
                    commands[-1][1].append(line)
        return commands


def text_of(page):
    return PAGES[page].read_text(encoding="utf-8")


def blocks_in(text):
    """Return the fenced blocks of a page's text. A fence or a mark that is not understood fails the test."""
    blocks = []
    for found in _BLOCK.finditer(text):
        marks = dict(re.findall(_MARK, found["marks"]))
        assert set(marks) <= _MARKS, f"unknown mark in {marks}"
        assert "needs" not in marks or marks["needs"] in _NEEDS, f"{marks['needs']!r} is no reason not to run a block"
        blocks.append(Block(found["language"], textwrap.dedent(found["text"]), marks))
    stray = re.findall(rf"```.*|~~~.*|<!-- (?:{'|'.join(_MARKS)}):.*", prose_in(text))
    assert not stray, f"these belong to no block: {stray}"
    return blocks


def prose_in(text):
    return _BLOCK.sub("", text)
