// Start-up for an STM32F405 under QEMU, and a loop that serves calls over semihosting.
//
// A request is the call's address, a size and that many bytes for the arena, which opens with the arguments.
// The reply is the call's value and the arena as the call left it.
#include "call.h"

enum { SYS_OPEN = 0x01, SYS_WRITE = 0x05, SYS_READ = 0x06, SYS_EXIT = 0x18 };
enum { MODE_READ = 0, MODE_WRITE = 4 };
enum { EXIT_DONE = 0x20026, EXIT_FAULT = 0x20023 };

#define CPACR (*(volatile uint32_t *)0xE000ED88)
#define CPACR_FPU_ON (0xFu << 20)

extern arg_t arena[];
extern char stack_top[];

static uint32_t semihost(uint32_t operation, uintptr_t argument) {
    register uint32_t r0 __asm__("r0") = operation;
    register uintptr_t r1 __asm__("r1") = argument;
    __asm__ volatile("bkpt 0xAB" : "+r"(r0) : "r"(r1) : "memory");
    return r0;
}

static uint32_t open_console(uint32_t mode) {
    uint32_t request[] = {(uintptr_t) ":tt", mode, 3};
    return semihost(SYS_OPEN, (uintptr_t)request);
}

// Each read or write returns the number of bytes that it did not move. If it moves none, the host has gone.
static void transfer(uint32_t operation, uint32_t file, void *data, uint32_t size) {
    for (uint32_t left = size; left;) {
        uint32_t request[] = {file, (uintptr_t)data + size - left, left};
        uint32_t still_left = semihost(operation, (uintptr_t)request);
        if (still_left >= left) {
            semihost(SYS_EXIT, EXIT_DONE);
        }
        left = still_left;
    }
}

static void fault(void) {
    semihost(SYS_EXIT, EXIT_FAULT);
}

static void serve(void) {
    // The hard-float build may move integers through the FPU's registers.
    CPACR |= CPACR_FPU_ON;
    __asm__ volatile("dsb\n isb");

    uint32_t input = open_console(MODE_READ), output = open_console(MODE_WRITE);
    for (;;) {
        struct {
            call_t call;
            uint32_t size;
        } request;
        transfer(SYS_READ, input, &request, sizeof request);
        transfer(SYS_READ, input, arena, request.size);
        int32_t value = request.call(arena);
        transfer(SYS_WRITE, output, &value, sizeof value);
        transfer(SYS_WRITE, output, arena, request.size);
    }
}

// Every other fault is disabled at reset, and so becomes a hard fault.
__attribute__((section(".vectors"))) const struct {
    void *stack;
    void (*reset)(void), (*nmi)(void), (*hard_fault)(void);
} vectors = {stack_top, serve, fault, fault};
