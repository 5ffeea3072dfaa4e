"""Write the board's built-in scenarios, the firmware's digest, and package.json, which lists a Pico's files.

python -m tools.build.mip
"""

import json
from collections.abc import Iterator
from pathlib import Path

import icpfw
from icpfw.storage.rows import scenario_rows
from icpsim import scenarios
from icpsim.image import payload

ROOT = Path(__file__).resolve().parents[2]
GENERATOR = "python -m tools.build.mip"


def built_ins() -> str:
    rows = [["generator", GENERATOR], ["names", *scenarios()]]
    for name, scenario in scenarios().items():
        rows += [["scenario", name], *scenario_rows(scenario.raw_settings().items(), scenario.cues())]
    return "".join(json.dumps(row, separators=(",", ":")) + "\n" for row in rows)


def package() -> str:
    """Return the text of package.json. mip takes each address in it as relative to that file."""
    urls = [[name, path.resolve().relative_to(ROOT).as_posix()] for name, path in payload.library(payload.PICO).items()]
    rows = ",\n".join(f"    {json.dumps(url)}" for url in urls)
    return f'{{\n  "generator": "{GENERATOR}",\n  "version": "{icpfw.VERSION}",\n  "urls": [\n{rows}\n  ]\n}}\n'


def files() -> Iterator[tuple[str, str]]:
    """Yield each generated file's path in the repository, and its text. The digest reads the file before it."""
    yield "firmware/icpfw/scenarios.txt", built_ins()
    yield "firmware/icpfw/digest.py", payload.digest_module()
    yield "package.json", package()


if __name__ == "__main__":
    for path, text in files():
        (ROOT / path).write_text(text, encoding="utf-8")
