// Break the invariant that the argument names, as a bug would, and go on using the core. Any other name breaks none.
#include <string.h>

#include "classifier_stages.h"
#include "output.h"
#include "source.h"

#define FS 100

static icp_source_t source;

static void fill(int32_t count) {
    static int32_t icp[10 * FS], abp[10 * FS];
    icp_block_t block = {count, icp, abp, 0, 0, 0, 0, 0};
    icp_source_fill(&source, &block);
}

int main(int argc, char **argv) {
    const char *broken = argc > 1 ? argv[1] : "";
    icp_source_reset(&source);
    for (int32_t at_ms = 3000; at_ms <= 4000; at_ms += 1000) {
        icp_source_schedule(&source, &(icp_cue_t){at_ms, 20 * ICP_SCALE, 0, ICP_CUE_SET, ICP_ICP});
    }
    icp_source_start(&source, FS);
    fill(FS / 2);

    uint8_t bytes[8];
    ring_t ring = {bytes, 4, 0};
    int32_t divisor = 1;
    if (!strcmp(broken, "span")) {
        source.span.length += FS;
    } else if (!strcmp(broken, "clock")) {
        source.timeline.now++;
    } else if (!strcmp(broken, "cues")) {
        source.timeline.cues[0].at_ms = 5000;
    } else if (!strcmp(broken, "beat")) {
        source.icp_wait = source.abp_left + 1;
    } else if (!strcmp(broken, "ring")) {
        ring.at = ring.size;
    } else if (!strcmp(broken, "classifier")) {
        divisor = INT32_C(1) << 30;
    }

    fill(10 * FS);
    icp_output_frames(&ring, &(uint16_t){0}, 1, 0, 2);
    return classifier_divide(0, divisor);
}
