"""Self-contained HTML reports. Each is a template, beside the code that fills it, that extends page.html."""

from pathlib import Path
from typing import Any

from icpsim.errors import require
from icpsim.support.atomic import File, replacing
from icpsim.support.escapes import ESCAPE
from icpsim.support.version import version


def write_report(path: File, template: Path, **values: Any) -> None:
    """Fill a template and save it. Every value is escaped, so users' text stays text."""
    jinja2 = require("jinja2", "plot")
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader([template.parent, *Path(__file__).parents[:2]]),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
    )
    page = environment.get_template(template.name).render(**values, version=version())
    with replacing(path) as scratch:
        scratch.write_text(page, encoding="utf-8", errors=ESCAPE)
