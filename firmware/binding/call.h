// What a call into the core looks like to both bindings.
//
// Each calls_*.h lists CALL(name, signature) for its function `call_name`. A signature has a letter
// for each argument: i an integer, r a buffer that is read, w a buffer that is written.
#ifndef ICP_CALL_H
#define ICP_CALL_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "fixed.h"

#define MAX_ARGUMENTS 8

// A call returns this to raise ValueError.
#define BAD_BUFFER INT32_MIN
#define BAD_BUFFER_MESSAGE "buffer too small or misaligned"

// One argument of a call.
typedef struct {
    void *data;    // a buffer's first byte
    int32_t value; // an integer, or a buffer's size in bytes
} arg_t;

typedef int32_t (*call_t)(const arg_t *args);

// Whether a buffer is aligned for, and has room for, `count` items of 1 << shift bytes.
ICP_INLINE bool holds(const arg_t *buffer, int32_t count, int shift) {
    return count >= 0 && count <= buffer->value >> shift && ((uintptr_t)buffer->data & ((1u << shift) - 1)) == 0;
}

// Whether a buffer is aligned for, and has room for, a struct of `bytes`. Alignment to the size of a pointer is enough,
// because a Cortex-M needs no more for a 64-bit field.
static inline bool holds_state(const arg_t *buffer, size_t bytes) {
    return (size_t)buffer->value >= bytes && ((uintptr_t)buffer->data & (sizeof(void *) - 1)) == 0;
}

#endif
