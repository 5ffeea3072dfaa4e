import json
from dataclasses import asdict

import click

from icpsim.cli import _options

FORMAT = 1
_CALIBRATION = {
    "calibrated": "calibrated",
    "uncalibrated": "uncalibrated: run icpsim calibrate",
    "corrupt": "uncalibrated, as the stored settings are corrupt: run icpsim calibrate",
}


@click.command()
@_options.port
@click.option("--json", "as_json", is_flag=True, help="Print it as JSON.")
def command(port: str, as_json: bool) -> None:
    """Say what a board is and what it is doing, without disturbing it."""
    from icpsim.board import Board
    from icpsim.support.version import version

    with Board(port) as board:
        info, status = board.info(), board.status()
    if as_json:
        report = {"format": FORMAT, "icpsim": version(), "port": board.port, **asdict(info), "status": asdict(status)}
        click.echo(json.dumps(report, indent=2))
        return
    playing = repr(status.scenario) if status.source == "scenario" else status.source
    states = {
        "zero": "flat 0 mmHg",
        "run": f"running {playing} at {status.fs} Hz, {status.time_s:.1f} s in",
        "code": "holding raw DAC codes",
        "fault": "out of range after a fault: icpsim zero clears it",
    }
    rows = {
        "Port": board.port,
        "Board": f"{info.board}, serial number {info.serial_number}",
        "Firmware": f"{info.firmware} on {info.runtime}",
        "Computer": f"icpsim {version()}",
        "Classifier": info.classifier,
        "DAC": f"{info.dac}, {info.dac_bits} bits",
        "Calibration": _CALIBRATION.get(info.calibration, info.calibration),
        **{
            f"  {name}": f"code = {scale.zero_code:g} + {scale.codes_per_mmhg:g} x mmHg"
            + ("" if scale.calibrated else " (nominal)")
            + (f", against a {scale.against}" if scale.against else "")
            + (f", on {scale.date}" if scale.date else "")
            for name, scale in (("ICP", info.icp), ("Arterial", info.abp))
        },
        "Output": states.get(status.state, status.state),
        "At power-up": info.at_power_up,
        "Last fault": status.fault or "none",
    }
    for label, text in rows.items():
        click.echo(f"{label:12} {text}")
