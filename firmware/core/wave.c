// Render tracks and sines, sample by sample.
#include "wave.h"

#include "tables.h"

#define MAX_STRIDE 5
#define CHORD_LIMIT 1087900 // 0.005 mmHg x 8 x 64 x (4096 / 2 pi)^2

ICP_APART void icp_track_render(int32_t value, int32_t step, int32_t *out, int32_t count) {
    value += 8; // so that the shift to 16 fraction bits rounds
    if (count & 1) {
        *out++ = value >> 4;
        value += step;
    }
    if (count & 2) {
        *out++ = value >> 4;
        value += step;
        *out++ = value >> 4;
        value += step;
    }
    int32_t *end = out + (count & ~3);
    if (out == end) {
        return;
    }
    do {
        *out++ = value >> 4;
        value += step;
        *out++ = value >> 4;
        value += step;
        *out++ = value >> 4;
        value += step;
        *out++ = value >> 4;
        value += step;
    } while (out != end);
}

void icp_hold(int32_t *out, int32_t count, int32_t value) {
    while (out && count--) {
        *out++ = value;
    }
}

// Take the longest chords that stay within 0.005 mmHg of the sine.
void icp_wave_aim(icp_wave_t *wave, const icp_track_t *amplitude, q40_t turns, q40_t turns_per_sample, int32_t length) {
    wave->amplitude.value = amplitude->value;
    wave->amplitude.step = amplitude->step;
    wave->turn = (uint32_t)(turns >> 8);
    wave->turn_step = (uint32_t)((turns_per_sample + 128) >> 8);
    int32_t change = amplitude->step < 0 ? -amplitude->step : amplitude->step;
    int32_t tallest = amplitude->value + change * length;
    if (wave->ventilated) { // a ventilator's sharpest bend is about twice a sine's
        tallest *= 2;
        change *= 2;
    }
    // The error is the amplitude x (the chord's angle)^2 / 8. Here the angle is in turns x 2^12, rounded up.
    int stride = 0;
    for (; stride < MAX_STRIDE && change <= 1 << 16 >> stride; stride++) {
        uint32_t angle = (wave->turn_step >> (19 - stride)) + 1;
        if (angle > 256 || (uint32_t)(tallest >> 14) * angle * angle > CHORD_LIMIT) {
            break;
        }
    }
    wave->stride = stride;
}

// The table holds (1 + sine) / 2.
ICP_INLINE int32_t sine_of(int32_t size, uint32_t turn) {
    return 2 * icp_scale(size, icp_lookup(icp_sine, 0, 1, turn, 32 - ICP_SINE_BITS)) - size;
}

ICP_APART int32_t icp_sine_of(int32_t size, uint32_t turn) {
    return sine_of(size, turn);
}

static int32_t sine_at(const icp_wave_t *wave, int32_t sample) {
    int32_t size = wave->amplitude.value + wave->amplitude.step * sample;
    uint32_t turn = wave->turn + wave->turn_step * (uint32_t)sample;
    int32_t value = sine_of(size, turn);
    if (wave->ventilated) {
        turn = 2 * turn - ((uint32_t)ICP_VENTILATOR_LAG << 28);
        value = (value >> 4) * ICP_VENTILATOR_FIRST + (icp_sine_of(size, turn) >> 4) * ICP_VENTILATOR_SECOND;
    }
    return value;
}

void icp_wave_render(const icp_wave_t *wave, const icp_track_t *level, int32_t first, int32_t *out, int32_t count) {
    ICP_ASSERT(first >= 0 && count > 0);
    if (!(wave->amplitude.value | wave->amplitude.step)) {
        icp_track_render(level->value, level->step, out, count);
        return;
    }
    int32_t length = 1 << wave->stride, into = first & (length - 1), knot = first - into;
    int32_t value = level->value, to = sine_at(wave, knot);
    do {
        int32_t from = to, run = length - into < count ? length - into : count;
        to = sine_at(wave, knot += length);
        int32_t step = (to - from) >> wave->stride;
        icp_track_render(value + from + step * into, level->step + step, out, run);
        value += level->step * run;
        out += run;
        count -= run;
        into = 0;
    } while (count);
}
