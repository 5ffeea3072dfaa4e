from collections.abc import Sequence

import click


@click.command()
@click.argument("scenario", required=False)
@click.option("--settings", is_flag=True, help="List the keys that --set and scenario files take.")
@click.option("--events", is_flag=True, help="List the events that a timeline can fire.")
def command(scenario: str | None, settings: bool, events: bool) -> None:
    """List the built-in scenarios.

    With SCENARIO, check it and print its file, as a start for your own: icpsim scenarios tbi > mine.toml
    """
    from icpref.parameters import EVENTS, PARAMETERS
    from icpsim.scenario import scenario_text, scenarios
    from icpsim.scenario.setting import allowed, setting_value

    if scenario is not None:
        # Print bytes, because a scenario file is UTF-8 whatever the terminal uses.
        click.echo(scenario_text(scenario).encode(), nl=False)
    if settings:
        defaults = (str(setting_value(i, each.raw(each.default))) for i, each in enumerate(PARAMETERS))
        rows = [(each.key, text, allowed(each), each.doc) for each, text in zip(PARAMETERS, defaults, strict=True)]
        _echo_table([("KEY", "DEFAULT", "RANGE", "MEANING"), *rows])
    if events:
        rows = [(each.name, f"{each.default:g} for {each.default_s:g} s", allowed(each), each.doc) for each in EVENTS]
        _echo_table([("EVENT", "DEFAULT", "AMOUNT", "MEANING"), *rows])
    if scenario is None and not settings and not events:
        _echo_table([(name, _length(each.duration_s), each.description) for name, each in scenarios().items()])


def _length(seconds: float) -> str:
    return f"{seconds / 3600:.3g} h" if seconds >= 7200 else f"{seconds / 60:.3g} min"


def _echo_table(rows: Sequence[Sequence[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        click.echo("  ".join(map(str.ljust, row, widths)).rstrip())
