"""The manual's examples run, and its links and commands lead somewhere."""

import re
from collections import defaultdict
from contextlib import ExitStack

import click
import pytest

from icpsim.cli import cli
from tests.project.manual import PAGES, ROOT, blocks_in, prose_in, text_of
from tests.project.reader import Reader, check_in_place_of_running, parse, words_of


def anchors(path):
    headings = re.findall(r"^#+ (.*)", prose_in(path.read_text(encoding="utf-8")), re.M)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.fixture
def follow(tmp_path, monkeypatch):
    """Carry out the blocks of a text in an empty folder. A board on this computer's USB is never used."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("serial.tools.list_ports.comports", list)

    def run(text):
        with ExitStack() as stack:
            reader = Reader(stack)
            for block in blocks_in(text):
                reader.follow(block)

    return run


@pytest.mark.slow
@pytest.mark.parametrize("page", [page for page in PAGES if "```" in text_of(page)])
def test_the_examples_run(page, follow):
    follow(text_of(page))


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("```sh\nicpsim scenarios no-such-patient\n```", "no-such-patient"),
        ("```sh\nicpsim scenarios no-such-patient | cat\n```", "no-such-patient"),
        ("```console\n$ icpsim scenarios tbi\nformat = 99\n```", "the page shows 'format = 99'"),
        ("```sh\ncurl example\n```", "does not know this kind of line"),
        ("```shell\nicpsim scenarios\n```", "does not know a block of 'shell'"),
        ("```text\nicpsim scenarios\n```", "belongs in a block of sh"),
        ("```sh\nicpsim scenarios\n", "belong to no block"),
        ("<!-- skip: yes -->\n```sh\nicpsim scenarios\n```", "unknown mark"),
        ("<!-- needs: time -->\n```sh\nicpsim scenarios\n```", "no reason not to run"),
        ("<!-- needs: a board -->\n```sh\nicpsim zero --no-such-flag\n```", "No such option"),
        ("```sh\nicpsim flash --no-such-flag\n```", "No such option"),
        ("```sh\nmake no-such-target\n```", "no such target"),
        ("```sh\npython -m tools.no_such_study\n```", "no such program"),
        ('```sh\npip install ".[no-such-extra]"\n```', "no such extra"),
        ("```python\nassert 1 == 2, 'a wrong sum'\n```", "a wrong sum"),
    ],
)
def test_a_broken_example_is_noticed(text, complaint, follow):
    with pytest.raises((AssertionError, click.UsageError), match=complaint):
        follow(text)


def test_every_command_has_an_example():
    lines = [line for page in PAGES for block in blocks_in(text_of(page)) for line, _ in block.commands()]
    shown = {parse(words_of(line))[0] for line in lines if line.startswith("icpsim ")}
    assert shown == set(cli.list_commands(click.Context(cli)))


@pytest.mark.parametrize("page", PAGES)
def test_the_commands_inside_sentences_exist(page):
    """Such a command may lack its arguments, so only its name and its flags are checked."""
    for line in re.findall(r"`([^`]+)`", prose_in(text_of(page)).replace("\n", " ")):
        if found := re.match(r"icpsim ([a-z][a-z-]*)", line):
            command = cli.get_command(click.Context(cli), found[1])
            flags = {"--help", *(flag for option in command.params for flag in option.opts + option.secondary_opts)}
            assert set(re.findall(r"--[a-z-]+", line)) <= flags, line
        else:
            check_in_place_of_running(line)


@pytest.mark.parametrize("page", PAGES)
def test_the_links_lead_somewhere(page):
    broken = []
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", text_of(page)):
        name, _, anchor = link.partition("#")
        target = PAGES[page].parent / name if name else PAGES[page]
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    assert broken == []


def test_the_readme_lists_every_page():
    readme = text_of("README.md")
    assert [page for page in PAGES if page.startswith("docs") and f"({page})" not in readme] == []


def test_no_example_overwrites_the_file_of_another():
    writers = defaultdict(list)
    for page in PAGES:
        text = "\n".join(block.text for block in blocks_in(text_of(page)))
        flags = "out|plot|beats|events|report|findings|compliance|rejected"
        names = re.findall(rf'(?:--(?:{flags}) |\b(?:{flags})="|\b(?:save|write\w*)\("| > )([\w./-]+\.[a-z]\w*)', text)
        for name in names:
            writers[name.lower().replace(".dat", ".hea")].append(page)
    assert len(writers) > 20
    assert {name: pages for name, pages in writers.items() if len(pages) > 1} == {}


@pytest.mark.parametrize("page", PAGES)
def test_the_files_that_a_page_names_exist(page):
    paths = re.findall(r"`(?:pytest )?((?:boards|examples|firmware|host|tests|tools)/[\w./-]*)`", text_of(page))
    assert [path for path in paths if "NAME" not in path and not (ROOT / path).exists()] == []


def test_the_start_page_shows_the_forest_that_is_shipped():
    blocks = blocks_in(text_of("docs/start-classifier.md"))
    shown = {block.marks["save"]: block.text for block in blocks if "save" in block.marks}
    assert shown == {name: (ROOT / "examples/forest" / name).read_text() for name in ("train.py", "forest.c")}
