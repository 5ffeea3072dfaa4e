"""python -m tools.bench [AREA]...: print each figure beside its baseline and target."""

import importlib
import pkgutil
import sys
import traceback

import click

import tools.bench
from tools.bench import page
from tools.bench.figure import Figure, Unavailable, table, without_targets

FRAME = {"__main__", "figure", "page"}
AREAS = sorted({module.name for module in pkgutil.iter_modules(tools.bench.__path__)} - FRAME)
AREAS_ON_PAGE = [area for area in AREAS if area != "stages"]  # The stages matter only to someone who optimises.


def _measure(area: str, write: bool) -> list[Figure]:
    """Print one area, and write it into the manual if asked.

    An area that needs other columns has its own `table(figures)` to print, or `page_table(figures)` for the manual.
    """
    module = importlib.import_module(f"tools.bench.{area}")
    figures = list(module.figures())
    if not figures:
        raise Unavailable("it gave no figures")
    click.echo(f"{getattr(module, 'table', table)(figures)}\n")
    if write and area in AREAS_ON_PAGE:
        text = getattr(module, "page_table", table)(without_targets(figures))
        page.PAGE.write_text(page.with_table(page.PAGE.read_text("utf-8"), area, text), "utf-8")
    return figures


@click.command()
@click.argument("areas", nargs=-1, type=click.Choice(AREAS))
@click.option("--write", is_flag=True, help="Also put the tables into docs/performance.md, without their targets.")
def main(areas: tuple[str, ...], write: bool) -> None:
    """Measure the named areas, or all. Exit with 1 if one of them could not finish."""
    missed: list[str] = []
    failed: list[str] = []
    for area in areas or AREAS:
        click.echo(f"## {area}\n")
        try:
            missed += [figure.name for figure in _measure(area, write) if figure.missed]
        except Unavailable as reason:
            click.echo(f"Not measured: {reason}\n")
        except Exception:  # The other areas are still worth their minutes.
            traceback.print_exc()
            failed.append(area)
    for name in missed:
        click.echo(f"Target missed: {name}")
    if failed:
        sys.exit(f"Could not finish: {', '.join(failed)}")


if __name__ == "__main__":
    main(prog_name="python -m tools.bench")
