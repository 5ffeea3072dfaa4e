"""Which column's name is taken for ICP."""

import pytest

from icpsim import InputError
from tests.host.formats.exports import FS, assert_is, rows


@pytest.mark.parametrize(
    "other",
    [
        *("CPP (ABP-ICP)", "ABP-ICP", "ICP_temp", "ICPtemp", "ICPTemperature", "ICP (°C)", "ICP temp (C)", "dICP/dt"),
        *("PRx (ICP, ABP)", "ICP_SQI", "ICP alarm limit", "ICPm", "ICP (mean)", "EVD volume", "ICP_battery", "ICP_T"),
    ],
)
def test_a_name_that_only_mentions_icp(load, other):
    assert_is(load(f'time,"{other}",IVP\n' + rows("{t},{abp},{icp}")))
    with pytest.raises(InputError, match=r"no ICP channel|not a unit"):
        load(f'time,"{other}"\n' + rows("{t},{abp}"))
    assert_is(load(f'time,"{other}"\n' + rows("{t},{icp}"), channel=other, unit="mmHg"))


@pytest.mark.parametrize(
    "header",
    [
        *("ICP_xyz,ICP", "ICP_xyz,IVP", "ABP,ICP_Codman", "ABP,Pressure (ICP)", "ABP,ICP (EVD)", "ABP,icpraw"),
        *("ABP,ICP (zero at tragus)", "ICP (mV),ICP (mmHg)", "Intellivue/ABP,Intellivue/ICP", "ABP,ICP (16 bit)"),
    ],
)
def test_the_likelier_name_is_taken(load, header):
    assert_is(load(f"time,{header}\n" + rows("{t},{abp},{icp}")))


def test_a_sentence_is_not_the_name_of_a_channel(load):
    with pytest.raises(InputError, match=r"no ICP channel.*--channel"):
        load("EVD set to 10 cmH2O\n" + rows("{icp}"), fs=FS)
