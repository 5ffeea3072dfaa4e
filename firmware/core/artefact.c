// Smoothing, artefacts, noise, clipping and rounding, sample by sample.
#include "artefact.h"

#include "catheter.h"
#include "random.h"
#include "tables.h"
#include "wave.h"

#define PI 3.141592653589793
#define LOWEST (ICP_MIN_MMHG * 65536)
#define HIGHEST (ICP_MAX_MMHG * 65536)
#define FLUSH_END ((uint32_t)ICP_TANH_SPAN << 28)
#define MOVEMENT_EDGE_MS 250
#define STRAIN_EDGE_MS 1500

int32_t icp_smoothing_length(const icp_timeline_t *timeline) {
    return icp_samples(timeline, 80);
}

static const uint8_t events[ICP_STAGES] = {
    [ICP_STAGE_COUGH] = ICP_EVENT_COUGH,         [ICP_STAGE_STRAIN] = ICP_EVENT_STRAIN,
    [ICP_STAGE_MOVEMENT] = ICP_EVENT_MOVEMENT,   [ICP_STAGE_DRAIN] = ICP_EVENT_DRAIN,
    [ICP_STAGE_DAMPING] = ICP_EVENT_DAMPING,     [ICP_STAGE_FLUSH] = ICP_EVENT_FLUSH,
    [ICP_STAGE_ABP_COUGH] = ICP_EVENT_COUGH,     [ICP_STAGE_ABP_DAMPING] = ICP_EVENT_ABP_DAMPING,
    [ICP_STAGE_ABP_FLUSH] = ICP_EVENT_ABP_FLUSH,
};

int icp_artefact_event(int stage) {
    return events[stage];
}

ICP_INLINE bool is_flush(int stage) {
    return stage == ICP_STAGE_FLUSH || stage == ICP_STAGE_ABP_FLUSH;
}

// A second-order Butterworth by the bilinear transform. The state-variable form keeps its precision at corners
// that are 1/5000 of the rate, where a direct form in 32 bits would not.
static void start_low_pass(icp_stage_t *stage, q40_t corner_hz, int32_t fs) {
    q40_t turns = icp_div(corner_hz, icp_whole(2 * fs));
    q40_t g = icp_div(icp_sin(turns), icp_sin(turns + Q40_ONE / 4)), feedback = g + Q40(1.4142135623730951);
    icp_gain(&stage->gains[0], feedback >> 1);
    icp_gain(&stage->gains[1], icp_div(g, Q40_ONE + icp_mul(g, feedback)));
    icp_gain(&stage->gains[2], g);
}

// A swell is a strain or a movement. It rises over `edge` samples and falls over as many, or over half of its length.
static void start_swell(icp_stage_t *stage, int32_t length, int32_t edge) {
    stage->as.swell.length = length;
    stage->as.swell.edge = edge < length >> 1 ? edge : length >> 1;
    stage->position_step = (uint32_t)(icp_fraction(1, stage->as.swell.edge) >> 9);
}

// A movement has three sines, each within 1 Hz of 3, 5 or 7 Hz. Each burst draws its own frequencies.
static void start_shakes(uint32_t shakes[ICP_SHAKES], const icp_timeline_t *timeline) {
    uint32_t second = (uint32_t)icp_quotient((int32_t)(timeline->now & INT32_MAX), timeline->fs);
    for (int i = 0; i < ICP_SHAKES; i++) {
        q40_t hz = icp_whole(3 + 2 * i) + icp_uniform(timeline->seed, ICP_STREAM_MOVEMENT, 3 * second + (uint32_t)i);
        shakes[i] = (uint32_t)(icp_div(hz, icp_whole(timeline->fs)) >> 8);
    }
}

void icp_artefact_end(icp_artefacts_t *artefacts, int index, const icp_timeline_t *timeline) {
    icp_stage_t *stage = &artefacts->stages[index];
    if (stage->on && !stage->fresh &&
        !(is_flush(index) && icp_raw(timeline, icp_line_setting(index >= ICP_STAGE_ABP_COUGH), 0))) {
        stage->release_left = icp_samples(timeline, ICP_RELEASE_MS);
        stage->release_step = icp_quotient(stage->effect, stage->release_left);
        stage->release = stage->release_step * stage->release_left;
    }
    stage->on = false;
}

void icp_artefact_start(icp_artefacts_t *artefacts, int index, const icp_timeline_t *timeline) {
    icp_artefact_end(artefacts, index, timeline);
    icp_stage_t *stage = &artefacts->stages[index];
    int event = icp_artefact_event(index);
    q40_t amount = icp_amount(timeline, event);
    artefacts->busy |= ICP_BIT(index);
    stage->on = stage->fresh = true;
    stage->amount = icp_to_q16(amount);
    stage->position = 0;
    if (index == ICP_STAGE_SMOOTHING) {
        stage->as.smoothing.length = icp_smoothing_length(timeline);
        ICP_ASSERT(stage->as.smoothing.length <= ICP_MAX_SMOOTHING);
        icp_gain(&stage->gains[0], icp_fraction(1, stage->as.smoothing.length));
    } else if (event == ICP_EVENT_COUGH) {
        stage->position = 3u << 30;
        stage->position_step = (uint32_t)(icp_fraction(1, timeline->events[event].length) >> 8);
    } else if (event == ICP_EVENT_STRAIN) {
        start_swell(stage, timeline->events[event].length, icp_samples(timeline, STRAIN_EDGE_MS));
    } else if (event == ICP_EVENT_MOVEMENT) {
        start_swell(stage, timeline->events[event].length, icp_samples(timeline, MOVEMENT_EDGE_MS));
        start_shakes(artefacts->shakes, timeline);
    } else if (is_flush(index)) {
        stage->position_step = (uint32_t)(icp_div(Q40(PI), icp_whole(timeline->fs)) >> 12);
    } else {
        start_low_pass(stage, amount, timeline->fs);
    }
}

// Move the average on by `count` samples, during which the history must not wrap round.
ICP_APART static void slide(icp_stage_t *stage, int32_t *oldest, int32_t *out, int32_t count) {
    const icp_gain_t gain = {stage->gains[0].mantissa, stage->gains[0].shift};
    int32_t sum = stage->as.smoothing.sum;
    int32_t *end = out + count;
    do {
        sum -= *oldest;
        *oldest = *out;
        sum += *oldest++;
        *out++ = icp_apply(&gain, sum);
    } while (out != end);
    stage->as.smoothing.sum = sum;
}

// A moving average. It starts as if its first input had always been there.
static void smooth(icp_stage_t *stage, int32_t *history, int32_t *out, int32_t *end) {
    if (stage->fresh) {
        icp_track_render(*out * 16, 0, history, stage->as.smoothing.length);
        stage->as.smoothing.sum = *out * stage->as.smoothing.length;
    }
    while (out != end) {
        int32_t room = stage->as.smoothing.length - (int32_t)stage->position;
        int32_t count = end - out < room ? (int32_t)(end - out) : room;
        slide(stage, history + stage->position, out, count);
        stage->position = count == room ? 0 : stage->position + (uint32_t)count;
        out += count;
    }
}

// A cough adds one turn of a sine, from trough to trough.
ICP_APART static void cough(icp_stage_t *stage, int32_t *out, int32_t *end) {
    uint32_t x = stage->position, step = stage->position_step;
    int32_t amount = stage->amount;
    do {
        *out++ += icp_scale(amount, icp_lookup(icp_sine, 0, 1, x, 32 - ICP_SINE_BITS));
        x += step;
    } while (out != end);
    stage->position = x;
}

// Add a strain, or a movement if `shakes` is given. A movement gives half of its amount to the slowest sine, and a
// quarter to each of the others.
ICP_APART static void swell(icp_stage_t *stage, const uint32_t *shakes, int32_t *out, int32_t *end) {
    do {
        int32_t passed = (int32_t)stage->position++, size = stage->amount;
        int32_t into = passed < stage->as.swell.length - passed ? passed : stage->as.swell.length - passed;
        ICP_ASSERT(into >= 0);
        if (into < stage->as.swell.edge) {
            size = (size + icp_sine_of(size, (3u << 30) + (uint32_t)into * stage->position_step)) >> 1;
        }
        for (int i = 0; shakes && i < ICP_SHAKES; i++) {
            *out += icp_sine_of(size >> (i ? 2 : 1), shakes[i] * (uint32_t)passed);
        }
        *out++ += shakes ? 0 : size;
    } while (out != end);
}

// The filter starts at rest on its first input.
ICP_APART static void low_pass(icp_stage_t *stage, int32_t *out, int32_t *end) {
    int32_t first = stage->fresh ? 0 : stage->as.low_pass.band;
    int32_t second = stage->fresh ? *out * 16 : stage->as.low_pass.low;
    do {
        int32_t error = *out * 16 - second - 2 * icp_scale(first, stage->gains[0].mantissa);
        int32_t band_step = icp_apply(&stage->gains[1], error), band = first + band_step;
        int32_t low_step = icp_apply(&stage->gains[2], band), low = second + low_step;
        first = band + band_step;
        second = low + low_step;
        *out++ = low >> 4;
    } while (out != end);
    stage->as.low_pass.band = first;
    stage->as.low_pass.low = second;
}

// A flush follows A + (amount - A) tanh(pi t / 1 s), where A is the pressure at the onset.
ICP_APART static void flush(icp_stage_t *stage, int32_t *out, int32_t *end) {
    if (stage->fresh) {
        stage->as.flush.onset = *out;
    }
    uint32_t x = stage->position, step = stage->position_step;
    int32_t onset = stage->as.flush.onset, climb = stage->amount - onset;
    for (; out != end && x < FLUSH_END; x += step) {
        *out++ = onset + icp_scale(climb, icp_lookup(icp_tanh, 0, 1, x, 28 - ICP_TANH_BITS));
    }
    while (out != end) {
        *out++ = onset + climb;
    }
    stage->position = x;
}

static void render_stage(icp_artefacts_t *artefacts, int index, int32_t *out, int32_t count) {
    icp_stage_t *stage = &artefacts->stages[index];
    ICP_ASSERT(count > 0);
    int32_t *end = out + count, last_input = end[-1];
    for (int32_t *sample = out; sample != end && stage->release_left; sample++, stage->release_left--) {
        *sample += stage->release;
        stage->release -= stage->release_step;
    }
    if (!stage->on) {
        artefacts->busy &= stage->release_left ? ~0u : ~ICP_BIT(index);
        return;
    }
    if (index == ICP_STAGE_SMOOTHING) {
        smooth(stage, artefacts->history, out, end);
    } else if (index == ICP_STAGE_DRAIN || index == ICP_STAGE_DAMPING || index == ICP_STAGE_ABP_DAMPING) {
        low_pass(stage, out, end);
    } else if (is_flush(index)) {
        flush(stage, out, end);
    } else if (index == ICP_STAGE_STRAIN || index == ICP_STAGE_MOVEMENT) {
        swell(stage, index == ICP_STAGE_MOVEMENT ? artefacts->shakes : 0, out, end);
    } else {
        cough(stage, out, end);
    }
    stage->fresh = false;
    stage->effect = end[-1] - last_input;
}

void icp_artefacts_render(icp_artefacts_t *artefacts, uint32_t stages, int32_t *icp, int32_t *abp, int32_t count) {
    stages &= artefacts->busy;
    for (int index = 0; stages; index++, stages >>= 1) {
        if (stages & 1) {
            render_stage(artefacts, index, index >= ICP_STAGE_ABP_COUGH ? abp : icp, count);
        }
    }
}

ICP_APART void icp_noise_render(uint32_t counter, int32_t unit, int32_t *out, int32_t count) {
    ICP_ASSERT(count > 0);
    int32_t *end = out + count;
    do {
        *out++ += icp_bell(icp_mix(counter)) * unit >> 8;
        counter += ICP_RANDOM_STRIDE;
    } while (out != end);
}

ICP_INLINE bool clip(int32_t *sample) {
    int32_t value = *sample;
    *sample = value < LOWEST ? LOWEST : value > HIGHEST ? HIGHEST : value;
    return *sample != value;
}

// Whether every sample is from 0 to 256 mmHg, as nearly all are. That takes only one OR for each sample.
ICP_APART static bool ordinary(const int32_t *icp, const int32_t *abp, int32_t count) {
    int32_t bits = 0;
    for (; count & 3; count--) {
        bits |= *icp++ | *abp++;
    }
    if (count) {
        do {
            bits |= icp[0] | icp[1] | icp[2] | icp[3] | abp[0] | abp[1] | abp[2] | abp[3];
            icp += 4;
            abp += 4;
        } while (count -= 4);
    }
    return !(bits >> 24);
}

int32_t icp_clip(int32_t *icp, int32_t *abp, int32_t count) {
    int32_t first = count;
    for (int32_t i = ordinary(icp, abp, count) ? 0 : count; i--;) {
        first = (clip(&icp[i]) + clip(&abp[i])) ? i : first;
    }
    return first;
}

#ifndef ICP_WIDE
// Return the multiple of `step` that a sample rounds to. `above` is the sample less the lowest that rounds to `level`.
ICP_APART static int32_t moved(int32_t level, int32_t step, int32_t above) {
    if ((uint32_t)(above + step) < 3 * (uint32_t)step) {
        return above < 0 ? level - step : level + step;
    }
    return level + step * icp_quotient(above < 0 ? above - step + 1 : above, step);
}

// Most samples read the same as the one before, or one step from it, and those need no division.
ICP_APART void icp_round(int32_t *level, int32_t step, int32_t *out, int32_t count) {
    ICP_ASSERT(step > 1 && count > 0 && *level % step == 0);
    int32_t *end = out + count, lowest = *level - (step >> 1), reading = (*level + 32) >> 6;
    clip(&reading);
    do {
        int32_t above = *out * 64 - lowest;
        if ((uint32_t)above >= (uint32_t)step) {
            *level = moved(*level, step, above);
            lowest = *level - (step >> 1);
            reading = (*level + 32) >> 6;
            clip(&reading);
        }
        *out++ = reading;
    } while (out != end);
}
#else
void icp_round(int32_t *level, int32_t step, int32_t *out, int32_t count) {
    ICP_ASSERT(step > 1 && count > 0);
    // A division rounds down only above 0, so each sample is lifted there by a whole number of steps.
    int32_t lift = (-LOWEST * 64 / step + 1) * step;
    // Multiplying by this, and dropping 64 bits, divides any 32-bit number by the step exactly.
    uint64_t per_step = UINT64_MAX / (uint32_t)step + 1;
    (void)level; // this form needs no memory of the last reading
    for (int32_t *end = out + count; out != end; out++) {
        int32_t steps = (int32_t)((icp_unsigned_wide_t)per_step * (uint32_t)(*out * 64 + lift + (step >> 1)) >> 64);
        int32_t reading = (steps * step - lift + 32) >> 6;
        clip(&reading);
        *out = reading;
    }
}
#endif
