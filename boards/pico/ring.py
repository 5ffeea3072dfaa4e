"""The ring that DMA reads: two words a sample, as programs.frames takes them, and always a stop mark after the last.

Viper compiles these functions to machine code. It has ptr8, ptr16 and ptr32 built in, and rejects `-> None`.
"""

# ruff: noqa: F821
# mypy: disable-error-code="name-defined, untyped-decorator, return"

import micropython

SAMPLES = 1024


@micropython.viper
def pack(ring: ptr32, at: int, count: int, icp: ptr16, abp: ptr16, sync: ptr8, layout: ptr32) -> object:
    """Store samples from slot `at` on, and a stop mark after them. `layout` is the stop mark's words, then a shift.

    DMA may be about to read the old stop mark in slot `at`, so the first sample goes to layout[3:5] instead.
    """
    last_slot = int(SAMPLES) - 1
    icp_stop = layout[0]
    abp_stop = layout[1]
    shift = layout[2]
    flag = 31
    for index in range(count):
        icp_word = sync[index] << flag | icp_stop | icp[index] << shift
        abp_word = 1 << flag | abp_stop | abp[index] << shift
        if index:
            word = ((at + index) & last_slot) << 1
            ring[word] = icp_word
            ring[word + 1] = abp_word
        else:
            layout[3] = icp_word
            layout[4] = abp_word
    word = ((at + count) & last_slot) << 1
    ring[word] = icp_stop
    ring[word + 1] = abp_stop


@micropython.viper
def publish(ring: ptr32, at: int, layout: ptr32) -> object:
    """Put the first sample of the last `pack` in place of the old stop mark."""
    word = (at & (int(SAMPLES) - 1)) << 1
    ring[word] = layout[3]
    ring[word + 1] = layout[4]
