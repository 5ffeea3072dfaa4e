"""Find the combinations of settings that cannot be played as they are asked for."""

import icpcore

from ..scpi.status import CONFLICT, CommandError
from ..storage.catalog import target_id
from ..storage.scenario import CUE_SET
from ..table import MAX_TIME_MS, RULE_DEFAULTS, RULES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Container

    from ..app import App
    from ..storage.scenario import Scenario


def _broken_rule(values: "dict[int, int]", changed: "Container[int]") -> "tuple[str, bool]":
    """Return why the values break a rule that names a changed setting, or "", and whether a pair is crossed."""
    for switch, on, first, first_weight, second, second_weight, least, reason in RULES:
        is_changed = switch in changed or first in changed or second in changed
        if (
            is_changed
            and values[switch] >= on
            and first_weight * values[first] + second_weight * values[second] < least
        ):
            return reason, not least
    return "", False


def conflict(app: "App", changes: "dict[int, int]") -> str:
    """Return why the present settings cannot be played with those changes, or ""."""
    if not [parameter for parameter, _ in RULE_DEFAULTS if parameter in changes]:
        return ""
    values = {parameter: icpcore.get(app.source, parameter) for parameter, _ in RULE_DEFAULTS}
    values.update(changes)
    return _broken_rule(values, changes)[0]


def check_draft(app: "App", draft: "Scenario") -> None:
    """Refuse a scenario with a crossed pair, or with a cue that would never run.

    A test signal that will be clipped only queues an error, because a scenario that a user has stored may hold one.
    """
    settings, values = dict(draft.settings()), dict(RULE_DEFAULTS)
    repeat_ms = 1000 * settings.get(target_id(CUE_SET, "repeat"), 0)
    changes = [(MAX_TIME_MS + 1, 0, -1, 0)]  # This one comes last, and has the state after all others judged.
    for at_ms, action, target, value, _ in draft.cues():
        if 0 < repeat_ms < at_ms:
            raise CommandError(CONFLICT, "a cue after the time of repeat would never run")
        if action == CUE_SET and target in values:
            changes.append((at_ms, len(changes), target, value))
    values.update(settings)
    clipped, last_ms = "", -1
    for at_ms, _, target, value in sorted(changes):
        if at_ms != last_ms:
            app.keep_up()
            reason, is_crossed = _broken_rule(values, values)
            if is_crossed:
                raise CommandError(CONFLICT, reason)
            clipped = clipped or reason
        values[target], last_ms = value, at_ms
    if clipped:
        app.status.report(CONFLICT, clipped)
