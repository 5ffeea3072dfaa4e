"""Dial pressures on a board, and leave it playing them."""

from types import EllipsisType

from icpsim.board import Board
from icpsim.board.attach import attached
from icpsim.board.link.ports import SHORT_LIVED, is_virtual
from icpsim.errors import InputError
from icpsim.scenario.dial import OFF, Pressure, dial_settings, dialled
from icpsim.scenario.timeline import by_key, parse_settings
from icpsim.support.notices import warn

_LABELS = {"icp": "ICP", "abp": "Arterial"}
_BASE = "steady"  # It has no timeline that could disturb what is dialled.


def dial(
    *,
    icp: Pressure | EllipsisType = ...,
    abp: Pressure | EllipsisType = ...,
    icp_wave: str | None = None,
    abp_wave: str | None = None,
    rate: float | str | None = None,
    port: str | Board = "auto",
    store: bool = False,
    progress: bool = False,
) -> str:
    """Play pressures exactly, and leave the board playing. What you do not name is left as it is.

    With one channel named, the running scenario goes on. With both named, or with none running, `steady` takes over.

    Args:
        icp: A level from -30 to 300 mmHg, or a pair such as "120/80". Text may end in a unit. None or "off" gives the
            channel back to the patient.
        abp: The same for the arterial channel.
        icp_wave: "icp", "arterial", "ventricular", "pulmonary" or "venous". The default is "icp".
        abp_wave: The same for the arterial channel. The default is "arterial".
        rate: The heart rate, 20 to 300 /min.
        port: The board's port, or an open Board.
        store: Have the board play this at power-up too.
        progress: Name the board on standard error.

    Returns:
        What the board now plays, in words.

    Raises:
        InputError: A pressure, a wave or the rate is not valid. Nothing changes then.
        BoardError: No board answers, or its firmware is too old.
    """
    settings: dict[str, Pressure] = {} if rate is None else {"heart_rate": rate}
    for channel, pressure, wave in (("icp", icp, icp_wave), ("abp", abp, abp_wave)):
        if pressure is not ... or wave is not None:
            settings |= dial_settings(channel, None if pressure is ... else pressure, wave)
    changes = by_key(parse_settings(settings))
    if isinstance(port, str) and is_virtual(port):
        if store:
            raise InputError(SHORT_LIVED)
        warn(SHORT_LIVED)

    with attached(port, announce=progress) as board:
        status = board.status()
        is_playing = (status.state, status.source, status.pace) == ("run", "scenario", "real")
        if not is_playing and not changes:
            raise InputError("the board plays no scenario: give a pressure, as in --icp 20 or --abp 120/80")
        if not is_playing or (icp is not ... and abp is not ... and status.scenario != _BASE):
            as_it_is = {"dial.icp": 0, "dial.abp": 0, "heart_rate": board.get("heart_rate")}
            board.load(_BASE, settings=by_key(parse_settings(as_it_is | settings)))
        elif changes:
            board.set(changes)
        if store:
            board.store()
        return _in_words(board)


def _in_words(board: Board) -> str:
    rows = {}
    for channel, label in _LABELS.items():
        if (pressure := dialled(channel, board.get)) == OFF:
            rows[label] = f"as in the scenario {board.status().scenario!r}"
        else:
            rows[label] = f"{pressure} mmHg" + (
                f", {board.get(f'dial.{channel}.wave')} wave" if "/" in pressure else ""
            )
    rows["Heart rate"] = f"{board.get('heart_rate'):g} /min"
    return "\n".join(f"{label:<12}{text}" for label, text in rows.items())
