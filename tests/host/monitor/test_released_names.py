"""Programs and pickles from when the two tests were the packages icpsim.alarm and icpsim.monitor still work."""

import importlib
import pickle
import re
import subprocess
import sys

import pytest

import icpsim
import icpsim.monitor

OLD_MODULES = {
    "alarm": "api detectors method model plan plot pressures report result trial uncertainty",
    "monitor": "api faults figures keyboard plan plot point readers report result session stimulus traces",
}
OLD_PATHS = [f"icpsim.{package}.{module}" for package, modules in OLD_MODULES.items() for module in modules.split()]
PUBLIC_NAMES = {
    "icpsim.alarm": "AlarmResult ModelMonitor alarm_test",
    "icpsim.alarm.api": "alarm_test",
    "icpsim.alarm.model": "ModelMonitor",
    "icpsim.alarm.result": "AlarmResult",
    "icpsim.monitor": "MonitorInterrupt MonitorResult Point Reading Stimulus monitor_test",
    "icpsim.monitor.api": "MonitorInterrupt monitor_test",
    "icpsim.monitor.point": "Point Reading",
    "icpsim.monitor.result": "MonitorResult",
    "icpsim.monitor.stimulus": "Stimulus",
}


def run_alone(program):
    """Run a program in a new process, because an import elsewhere in the tests would set the attributes."""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


@pytest.mark.parametrize(("path", "names"), PUBLIC_NAMES.items())
def test_each_public_name_imports_from_where_it_was(path, names):
    for name in names.split():
        assert getattr(importlib.import_module(path), name) is getattr(icpsim.monitor, name)


@pytest.mark.slow
def test_each_old_module_is_an_attribute_of_its_package_and_imports():
    program = f"""
import importlib, icpsim
icpsim.alarm_test
print(icpsim.alarm.AlarmResult.__name__)
icpsim.monitor_test
for path, module in zip({OLD_PATHS}, [{", ".join(OLD_PATHS)}]):
    assert module is importlib.import_module(path), path
"""
    assert run_alone(program) == ["AlarmResult"]


def test_a_name_that_never_was_is_not_an_attribute():
    for package in (icpsim, icpsim.alarm, icpsim.monitor):
        assert not hasattr(package, "absent")


def test_an_alarm_test_does_not_load_the_accuracy_test():
    assert run_alone("import sys, icpsim; icpsim.alarm_test; print('icpsim.monitor.accuracy' in sys.modules)") == [
        "False"
    ]


def test_a_result_that_was_pickled_under_the_old_paths_opens(icp_board):
    result = icpsim.monitor_test(port=icp_board, input="model", steps="zero", limit_mmhg=20)
    # Protocol 0 has each module's name as a line of text.
    stored = re.sub(rb"icpsim\.monitor\.(alarm\.|(?=model))", b"icpsim.alarm.", pickle.dumps(result, 0))
    stored = stored.replace(b"icpsim.monitor.accuracy.", b"icpsim.monitor.")
    for path in (b"icpsim.alarm.model", b"icpsim.alarm.trial", b"icpsim.monitor.plan", b"icpsim.monitor.point"):
        assert path in stored
    assert pickle.loads(stored) == result


@pytest.mark.parametrize(
    ("name", "fields"),
    [
        (
            "AlarmResult",
            "trip_mmhg delay_s averaging_s response_s stopped plan trials input rest_level model board started icpsim "
            "device note",
        ),
        ("MonitorResult", "plan stimuli points alarm stopped input model board started icpsim device note"),
        ("ModelMonitor", "limit_mmhg averaging_s delay_s gain offset_mmhg nonlinearity_mmhg corner_hz"),
    ],
)
def test_the_constructors_keep_the_order_of_their_arguments(name, fields):
    released = tuple(fields.split())
    assert getattr(icpsim.monitor, name).__match_args__[: len(released)] == released
