"""Write the board's file of built-in scenarios, and package.json, which lists a Pico's files.

python -m tools.build.mip
"""

import json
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


def files() -> dict[str, str]:
    """Return the text of each generated file, by its path in the repository."""
    return {"firmware/icpfw/scenarios.txt": built_ins(), "package.json": package()}


if __name__ == "__main__":
    for path, text in files().items():
        (ROOT / path).write_text(text, encoding="utf-8")
