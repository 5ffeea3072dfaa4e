// The source's calls. calls_source.pyi describes them.
#ifndef ICP_CALLS_SOURCE_H
#define ICP_CALLS_SOURCE_H

#include "call.h"
#include "source.h"

// Define a call whose first argument is a source. `result` is the expression that it returns.
#define ON_SOURCE(name, result)                                                                                        \
    static int32_t call_##name(const arg_t *args) {                                                                    \
        icp_source_t *source = args[0].data;                                                                           \
        return holds_state(&args[0], sizeof *source) ? (int32_t)(result) : BAD_BUFFER;                                 \
    }

// The arguments are those of `fill`. `unrounded` is the further buffer of `fill_unrounded`, or NULL.
static int32_t fill_block(icp_source_t *source, const arg_t *args, const arg_t *unrounded) {
    icp_block_t block;
    int32_t count = block.count = args[1].value;
    block.icp = args[2].data;
    block.abp = args[3].data;
    block.trend = args[4].value ? args[4].data : NULL;
    block.records = args[5].data;
    block.record_bytes = (size_t)args[5].value;
    block.unrounded = unrounded ? unrounded->data : NULL;
    if (!holds(&args[2], count, 2) || !holds(&args[3], count, 2) || (block.trend && !holds(&args[4], count, 2)) ||
        !holds(&args[5], 0, 2) || (unrounded && !holds(unrounded, count, 2))) {
        return BAD_BUFFER;
    }
    icp_source_fill(source, &block);
    return block.arisen;
}

// Add a cue to the timeline. If `at_ms` is NULL, carry the cue out now instead.
static int32_t give(const arg_t *args, const arg_t *at_ms, int32_t action, int32_t target, int32_t value, int32_t ms) {
    icp_cue_t cue = {at_ms ? at_ms->value : 0, value, ms, (uint8_t)action, (uint8_t)target};
    if (!holds_state(&args[0], sizeof(icp_source_t))) {
        return BAD_BUFFER;
    }
    if (cue.action != action || cue.target != target) {
        return ICP_UNKNOWN_ID;
    }
    return at_ms ? icp_source_schedule(args[0].data, &cue) : icp_source_change(args[0].data, &cue);
}

static int32_t call_put(const arg_t *args) {
    return give(args, NULL, ICP_CUE_SET, args[1].value, args[2].value, 0);
}

static int32_t call_fire(const arg_t *args) {
    return give(args, NULL, ICP_CUE_EVENT, args[1].value, args[2].value, args[3].value);
}

static int32_t call_stop(const arg_t *args) {
    return give(args, NULL, ICP_CUE_STOP, args[1].value, 0, 0);
}

static int32_t call_schedule(const arg_t *args) {
    return give(args, &args[1], args[2].value, args[3].value, args[4].value, args[5].value);
}

ON_SOURCE(reset, (icp_source_reset(source), ICP_OK))
ON_SOURCE(get, (uint32_t)args[1].value < ICP_PARAMETERS ? icp_source_get(source, args[1].value) : BAD_BUFFER)
ON_SOURCE(start, icp_source_start(source, args[1].value))
ON_SOURCE(active, icp_source_active(source))
ON_SOURCE(drained, icp_source_drained(source))
ON_SOURCE(fill, fill_block(source, args, NULL))
ON_SOURCE(fill_unrounded, fill_block(source, args, &args[6]))

#define SOURCE_CALLS(CALL)                                                                                             \
    CALL(reset, "w")                                                                                                   \
    CALL(put, "wii")                                                                                                   \
    CALL(get, "ri")                                                                                                    \
    CALL(schedule, "wiiiii")                                                                                           \
    CALL(start, "wi")                                                                                                  \
    CALL(fire, "wiii")                                                                                                 \
    CALL(stop, "wi")                                                                                                   \
    CALL(active, "r")                                                                                                  \
    CALL(drained, "r")                                                                                                 \
    CALL(fill, "wiwwww")                                                                                               \
    CALL(fill_unrounded, "wiwwwww")

#define SOURCE_CONSTANTS(CONSTANT)                                                                                     \
    CONSTANT(SOURCE_BYTES, sizeof(icp_source_t))                                                                       \
    CONSTANT(RECORD_WORDS, sizeof(icp_record_t) / sizeof(int32_t))

#endif
