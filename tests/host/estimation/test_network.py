import csv

import numpy as np
import pytest
from scipy import signal

from icpsim.estimation import Scales, network, network_flows, vessels
from tests.host.estimation.arterial import arterial


def steady(**scales):
    return {name: flow[-1] for name, flow in network_flows([100, 100], 100, scales=Scales(**scales)).items()}


def test_the_table_holds_the_published_figures(data):
    with (data / "vessels.csv").open() as file:
        rows = list(csv.reader(file))[1:]
    for row, vessel in zip(rows, network.VESSELS.values(), strict=True):
        assert [*vessel[1:], *vessels.BEDS.get(vessel.name, ())] == [float(cell) for cell in row[2:] if cell]


def test_the_ends_carry_the_target_flows():
    assert [steady()[name] for name in vessels.CEREBRAL] == pytest.approx([1.3, 2.2, 1.15] * 2, rel=0.002)


def test_flow_is_conserved_at_every_junction_over_whole_beats():
    abp = np.tile(95 + 20 * np.sin(np.linspace(0, 2 * np.pi, 100, endpoint=False)) ** 3, 60)
    flows = {name: flow[-1000:].mean() for name, flow in network_flows(abp, 100).items()}
    assert len(flows) == 33
    for node in {vessel.inlet for vessel in network.VESSELS.values()} - {vessels.HEART_NODE}:
        arriving = sum(flows[name] for name, vessel in network.VESSELS.items() if vessel.outlet == node)
        leaving = sum(flows[name] for name, vessel in network.VESSELS.items() if vessel.inlet == node)
        assert arriving == pytest.approx(leaving, abs=1e-6)
    assert flows["ascending aorta"] == pytest.approx(sum(flows[name] for name in vessels.BEDS), abs=1e-6)


def test_modal_stepping_agrees_with_the_matrix_exponential_across_blocks():
    abp, time_s = arterial(50, 100)[0], np.arange(5000) / 100
    a, b = network.circuit(Scales(), network.cerebral_resistances(Scales()))
    inputs = np.column_stack([abp, np.full((len(abp), 7), 5.0)])
    system = a, b, np.eye(len(a))[:33], np.zeros((33, 8))
    expected = signal.lsim(system, inputs, time_s, np.linalg.solve(a, -b @ inputs[0]))[1]
    assert np.abs(np.column_stack(list(network_flows(abp, 100).values())) - expected).max() < 1e-6


@pytest.mark.parametrize(
    ("scale", "vessel", "sign"),
    [
        ("length", "left MCA", -1),
        ("radius", "left MCA", 1),
        ("bed_length", "thoracic aorta", -1),
        ("bed_radius", "thoracic aorta", 1),
        ("terminal", "left MCA", -1),
    ],
)
def test_each_scale_moves_flow_its_own_way(scale, vessel, sign):
    assert sign * (steady(**{scale: 1.3})[vessel] / steady()[vessel] - 1) > 0.01
