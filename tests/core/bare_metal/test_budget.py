"""Cycle counts and sizes repeat exactly, so their targets are tests."""

import pytest

from tools.bench import stages
from tools.metal import budget

pytestmark = pytest.mark.emulator


@pytest.mark.parametrize("figures", [budget.speeds, budget.sizes])
def test_every_target_holds(figures):
    targets = [figure for figure in figures() if figure.target is not None]
    assert len(targets) >= 3
    assert all(figure.value > 0 for figure in targets)
    assert [figure.cells() for figure in targets if figure.missed] == []


def test_the_stages_account_for_most_cycles_and_none_twice():
    rows = list(stages.figures())
    for title, workload in stages.TABLES:
        *named, rest = [row.value for row in rows if row.name.startswith(title)]
        assert sum(named) + rest == pytest.approx(budget.measure(workload).cycles_a_sample)
        assert 0 < rest < sum(named)
