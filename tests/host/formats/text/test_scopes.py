"""Oscilloscopes' CSV files of a monitor's output, which gives 1 V for 100 mmHg."""

import pytest

from icpsim import InputError
from tests.host.formats.exports import assert_is, rows

VOLTS = "{code}e-4"
TIMED = rows("{t:.6e}," + VOLTS)
SIDE_SETTINGS = ["Record Length,2.500000e+02,", "Sample Interval,8.000000e-03,", "Trigger Point,1.25e+02,", ",,"]
SIDE_SETTINGS += ["Source,CH1,", "Vertical Units,V,", "Vertical Scale,5.0e-02,", "Horizontal Units,s,", "Pt Fmt,Y,"]
SIDE = [f"{left},  {row}," for left, row in zip(SIDE_SETTINGS + [",,"] * 250, TIMED.splitlines(), strict=False)]
SIGLENT = "Record Length,Analog:250\nSample Interval,CH1:0.008\nVertical Scale,CH1:0.05\nSerial Number,TEST\n"
SCOPES = {
    "Rigol with times": ("CH1", "X,CH1,\nSecond,Volt,\n" + TIMED.replace("\n", ",\n")),
    "Rigol with a sequence": (
        "CH2",
        "X,CH1,CH2,Start,Increment,\nSequence,Volt,Volt,-1.000000e+00,8.000000e-03\n" + rows("{n},0.9," + VOLTS + ","),
    ),
    "Rigol with tInc": ("CH1(V)", "CH1(V),t0 = -1s, tInc = 0.008,\n" + rows(VOLTS + ",,")),
    "Rigol with both": ("CH1V", "Time(s),CH1V,t0 =-1.0e+00, tInc = 8.0e-03,\n" + TIMED),
    "Rigol with CH1V": ("CH1V", "Time(s),CH1V\n" + TIMED),
    "Keysight": ("2", "x-axis,1,2\nsecond,Volt,Volt\n" + rows("{t:+.6E},+9.0E-01," + VOLTS)),
    "Siglent": ("CH1", SIGLENT + "Vertical Units,CH1:V,,\nSource,CH1\nSecond,Volt\n" + TIMED),
    "Siglent with Value": ("C1", SIGLENT + "Vertical Units,V,\nSource,C1\nSecond,Value\n" + TIMED),
    "Siglent without Source": ("Volt", SIGLENT + "Horizontal Scale, 0.2\nSecond,Volt\n" + TIMED),
    "Tektronix": (
        "CH1",
        "Model,MDO3014\nFirmware Version,1.26\n\nWaveform Type,ANALOG\nHorizontal Units,s\nHorizontal Scale,0.2\n"
        "Sample Interval,0.008\nRecord Length,250\nVertical Units,V\nVertical Offset,0\nVertical Scale,0.05\n,\n"
        "Label,\nTIME,CH1\n" + TIMED,
    ),
    "Tektronix with two channels": (
        "CH2",
        "Model,MSO44\nChannel,CH1,,Channel,CH2\nSample Interval,8e-3,,Sample Interval,8e-3\n"
        "Vertical Units,V,,Vertical Units,V\nTIME,CH1,,TIME,CH2\n" + rows("{t},0.9,,{t}," + VOLTS),
    ),
    "Tektronix with settings at the side": ("CH1", "\n".join(SIDE) + "\n"),
    "Tektronix with two such groups": ("CH1", "".join(f"{row.replace('CH1', 'CH2')},{row}\n" for row in SIDE)),
    "PicoScope": ("Channel A", "Time,Channel A\n(ms),(mV)\n\n" + rows("{ms}.000,{code}e-1")),
    "PicoScope in German": ("Kanal A", "Zeit;Kanal A\n(s);(V)\n\n" + TIMED.replace(",", ";").replace(".", ",")),
}


@pytest.mark.parametrize("scope", SCOPES)
def test_the_flags_give_the_pressure(load, scope):
    channel, text = SCOPES[scope]
    assert_is(load(text.replace("\n", "\r\n"), channel=channel, unit="100 mmHg/V"))


@pytest.mark.parametrize("scope", SCOPES)
def test_volts_are_not_taken_for_mmhg(load, scope):
    channel, text = SCOPES[scope]
    with pytest.raises(InputError, match="--unit"):
        load(text, channel=channel)
