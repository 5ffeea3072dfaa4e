// The start-up code around a user's classifier on a Cortex-M. chip.ld puts `enter` at the first byte of the image.
#include "icp_classify.h"

#define GUARD_WORDS 8
#define GUARD 0x1C9A11ED
// No pattern has these numbers. icpfw/output/patterns.py names them.
#define OVERFLOWED -1001
#define ABORTED -1002
#define TEXT_OF(number) #number
#define TEXT(number) TEXT_OF(number)

// chip.ld defines these. The stack lies above the static data, and grows down towards them.
extern uint32_t icp_data_image[], icp_data_start[], icp_data_end[], icp_stack_limit[];

// Answer for a window. Without one, give the static data their first values, as at power-up.
__attribute__((used)) static int answer(const int16_t *window) {
    volatile uint32_t *guard = icp_stack_limit;
    if (!window) {
        const uint32_t *from = icp_data_image;
        for (volatile uint32_t *to = icp_data_start; to < guard + GUARD_WORDS; to++) {
            *to = to < icp_data_end ? *from++ : to < guard ? 0 : GUARD;
        }
        return 0;
    }
    int pattern = icp_classify(window, ICP_WINDOW_SAMPLES);
    for (int i = 0; i < GUARD_WORDS; i++) {
        if (guard[i] != GUARD) {
            return OVERFLOWED;
        }
    }
    return pattern;
}

// int enter(const int16_t *window, void *stack_top) calls `answer` on the process stack. Interrupts stay on the main
// stack, because MicroPython takes a stack pointer outside that one for a runaway recursion.
// A failed assert leaves through the same exit, so all registers that a function must keep are saved here.
// clang-format off
__asm__(
    "   .syntax unified\n"
    "   .section .enter, \"ax\"\n"
    "   .global enter, abort, __assert_func\n"
    "   .thumb_func\n"
    "enter:\n"
    "   push {r4-r7, lr}\n"
    "   mov r4, r8;  mov r5, r9;  mov r6, r10;  mov r7, r11\n"
    "   push {r4-r7}\n"
    "   msr psp, r1\n"
    "   mrs r2, control;  movs r3, #2;  orrs r2, r3;  msr control, r2;  isb\n"
    "   bl answer\n"
    "leave:\n"
    "   mrs r2, control;  movs r3, #2;  bics r2, r3;  msr control, r2;  isb\n"
    "   pop {r4-r7}\n"
    "   mov r8, r4;  mov r9, r5;  mov r10, r6;  mov r11, r7\n"
    "   pop {r4-r7, pc}\n"
    "   .thumb_func\n"
    "abort:\n"
    "   .thumb_func\n"
    "__assert_func:\n"
    "   ldr r0, =" TEXT(ABORTED) "\n"
    "   b leave\n"
    "   .ltorg\n"
    "   .text\n");
// clang-format on
