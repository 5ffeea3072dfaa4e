// Drive the source with values from the ends of every range, for the sanitizers. Print a digest of its output.
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "random.h"
#include "source.h"
#include "tables.h"

static uint32_t draws;

static int32_t below(int32_t limit) {
    return (int32_t)(icp_mix(++draws) % (uint32_t)limit);
}

static int32_t corner(int32_t low, int32_t high) {
    int32_t kind = below(5);
    return kind < 2 ? low : kind < 4 ? high : low + below(high - low + 1);
}

static int32_t setting(int32_t id) {
    return id == ICP_OUTPUT && below(4) ? 0 : corner(icp_parameter_ranges[id].low, icp_parameter_ranges[id].high);
}

static void change(icp_source_t *source, bool live) {
    int32_t id = below(ICP_PARAMETERS), value = setting(id), event = below(ICP_EVENTS), kind = below(4);
    int32_t at_ms = below(8) ? below(20000) : corner(0, ICP_MAX_TIME_MS);
    int32_t over_ms = ICP_IS_WHOLE(id) ? 0 : below(2) ? below(3000) : corner(0, ICP_MAX_TIME_MS);
    const icp_event_range_t *range = &icp_event_ranges[event];
    int32_t amount = corner(range->low, range->high), duration_ms = corner(range->shortest_ms, range->longest_ms);
    icp_cue_t cue = {at_ms, amount, duration_ms, kind ? ICP_CUE_EVENT : ICP_CUE_STOP, (uint8_t)event};
    if (kind > 1) {
        cue = (icp_cue_t){at_ms, value, over_ms, ICP_CUE_SET, (uint8_t)id};
    }
    live ? icp_source_change(source, &cue) : icp_source_schedule(source, &cue);
}

int main(int argc, char **argv) {
    uint64_t digest = 0, samples = 0;
    for (int run = argc > 1 ? atoi(argv[1]) : 0; run > 0; run--) {
        icp_source_t *source = malloc(sizeof *source);
        icp_source_reset(source);
        for (int32_t id = 0; id < ICP_PARAMETERS; id++) {
            icp_source_change(source, &(icp_cue_t){0, setting(id), 0, ICP_CUE_SET, (uint8_t)id});
        }
        for (int32_t cues = corner(0, ICP_MAX_CUES + 1); cues > 0; cues--) {
            change(source, false);
        }
        int32_t fs = corner(ICP_MIN_FS, ICP_MAX_FS), lively = below(2);
        icp_source_start(source, fs);
        for (int blocks = 0; blocks < 100; blocks++) {
            // Each buffer is just large enough, so that a write past it is seen.
            int32_t count = corner(1, fs);
            size_t bytes = (size_t)count * sizeof(int32_t), record_bytes = 2 * sizeof(icp_record_t);
            icp_block_t block = {count,         malloc(bytes),        malloc(bytes), malloc(bytes),
                                 malloc(bytes), malloc(record_bytes), record_bytes,  0};
            icp_source_fill(source, &block);
            for (int32_t i = 0; i < count; i++, samples++) {
                digest = ((digest * 31 + (uint32_t)block.icp[i]) * 31 + (uint32_t)block.abp[i]) * 31 +
                         (uint32_t)block.trend[i];
            }
            free(block.icp), free(block.abp), free(block.trend), free(block.unrounded), free(block.records);
            if (lively) {
                change(source, true);
            }
        }
        free(source);
    }
    printf("%" PRIu64 " %" PRIu64 "\n", samples, digest);
    return 0;
}
