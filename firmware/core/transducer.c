// Pass a channel through its line and its transducer.
#include "transducer.h"

#include "artefact.h"
#include "random.h"
#include "wave.h"

static int32_t noise_unit(const icp_timeline_t *timeline, int parameter) {
    int32_t rms = icp_raw(timeline, parameter, 0);
    return rms ? (int32_t)(icp_times(Q40(1 / (ICP_BELL_SD * ICP_SCALE)), rms) >> 16) : 0;
}

bool icp_transducer_aim(icp_transducer_t *transducer, int channel, const icp_timeline_t *timeline) {
    int drop = channel ? ICP_EVENT_ABP_DROP : ICP_EVENT_DROP;
    int fault = channel ? ICP_EVENT_ABP_OUT_OF_RANGE : ICP_EVENT_OUT_OF_RANGE;
    int32_t rail_mmhg = timeline->events[fault].amount < 0 ? ICP_LOW_FAULT_MMHG : ICP_HIGH_FAULT_MMHG;
    transducer->fault = timeline->on & ICP_BIT(fault) ? rail_mmhg * 65536 : 0;
    transducer->dropped = timeline->on & ICP_BIT(drop);
    transducer->drop = icp_to_q16(icp_amount(timeline, drop));
    transducer->shift = icp_to_q16(icp_amount(timeline, channel ? ICP_EVENT_ABP_ZERO_SHIFT : ICP_EVENT_ZERO_SHIFT));
    transducer->noise[ICP_PLAYS_PATIENT] = noise_unit(timeline, channel ? ICP_ABP_NOISE : ICP_SENSOR_NOISE);
    transducer->noise[ICP_PLAYS_DIAL] = noise_unit(timeline, channel ? ICP_DIAL_ABP_NOISE : ICP_DIAL_ICP_NOISE);
    icp_catheter_aim(&transducer->line, channel, timeline);
    bool busy = transducer->dropped | transducer->shift | transducer->noise[ICP_PLAYS_PATIENT] |
                transducer->noise[ICP_PLAYS_DIAL] | transducer->line.frequency;
    if (busy) {
        transducer->counter = icp_counter(timeline->seed, ICP_STREAM_ICP_NOISE + channel, (uint32_t)timeline->now);
    }
    return busy;
}

void icp_transducer_render(icp_transducer_t *transducer, int plays, int32_t first, int32_t *out, int32_t count) {
    if (transducer->line.frequency) {
        icp_catheter_render(&transducer->line, out, count);
    }
    if (plays != ICP_PLAYS_TEST && transducer->noise[plays]) {
        icp_noise_render(transducer->counter + (uint32_t)first * ICP_RANDOM_STRIDE, transducer->noise[plays], out,
                         count);
    }
    if (plays != ICP_PLAYS_TEST && transducer->dropped) {
        icp_hold(out, count, transducer->drop);
    } else if (transducer->shift) {
        while (count--) {
            *out++ += transducer->shift;
        }
    }
}
