// Shape and render a pulse of three Gamma curves, which are looked up in tables.
#include "pulse.h"

#include "tables.h"

#define ONE 65536
#define WEIGHT_SUM 57000 // leaves room below 2^16 for the tilt, which can lift a crest by an eighth

// Return one weighted curve at u. The place in its table, x, counts rises x 2^28. Before the curve starts, x wraps
// round to past the table's end, so one test serves both ends.
ICP_INLINE uint32_t gamma_at(const icp_pulse_t *pulse, int index, uint32_t u) {
    const icp_gamma_t *gamma = &pulse->gammas[index];
    uint32_t x = u * gamma->rate - gamma->start;
    if (x >> 28 >= ICP_GAMMA_RISES) {
        return 0;
    }
    return gamma->weight * (uint32_t)icp_lookup(icp_gammas, index, 3, x, 28 - ICP_GAMMA_BITS);
}

ICP_INLINE int32_t mixture_inline(const icp_pulse_t *pulse, int32_t u) {
    uint32_t sum = gamma_at(pulse, 0, (uint32_t)u);
    sum += gamma_at(pulse, 1, (uint32_t)u);
    sum += gamma_at(pulse, 2, (uint32_t)u);
    return (int32_t)(sum >> 1) - pulse->tilt * u;
}

ICP_APART static int32_t mixture(const icp_pulse_t *pulse, int32_t u) {
    return mixture_inline(pulse, u);
}

// Return u for the share s of the beat. Both are x 65536.
static int32_t warped(const icp_pulse_t *pulse, int32_t s) {
    return s + ((s * (ONE - s) >> 15) * pulse->warp >> 16);
}

// Climb from a grid point to the top of its peak.
static int32_t summit(const icp_pulse_t *pulse, int32_t u, int32_t best, int32_t reach) {
    for (int32_t step = reach >> 1; step >= reach >> 4; step >>= 1) {
        int32_t near = u - step, value = mixture(pulse, near > 0 ? near : 0);
        if (value <= best) {
            value = mixture(pulse, near = u + step);
        }
        if (value > best) {
            best = value;
            u = near;
        }
    }
    return best;
}

// Find the crest above `base`, and sum the inner points of a grid of 1 << bits steps. Two more points, a twelfth
// of a step from each end, make up for the trapezoid rule's error where the ends slope.
ICP_APART static int32_t survey(const icp_pulse_t *pulse, int bits, int32_t base, int32_t *mean) {
    // The crest has a floor, so that a shape that hardly rises above its baseline is not scaled up to the full height.
    int32_t crest = WEIGHT_SUM * (ONE / 16), step = ONE >> bits, last = base, edge = 5461 >> bits;
    int32_t sum = (mixture(pulse, warped(pulse, edge)) >> bits) + (mixture(pulse, warped(pulse, ONE - edge)) >> bits);
    bool rising = false;
    for (int32_t s = step; s < ONE; s += step) {
        int32_t value = mixture(pulse, warped(pulse, s));
        sum += value >> bits;
        if (value <= last && rising && last - base > crest - (crest >> 3)) {
            int32_t top = summit(pulse, warped(pulse, s - step), last, step) - base;
            crest = top > crest ? top : crest;
        }
        rising = value > last;
        last = value;
    }
    *mean = sum;
    return crest;
}

// How many times the shortest rise fits into the beat, x 256, where the warp squeezes it most.
static int32_t sharpness(const icp_pulse_t *pulse) {
    uint32_t rate = 0;
    for (int i = 0; i < 3; i++) {
        rate = pulse->gammas[i].rate > rate ? pulse->gammas[i].rate : rate;
    }
    return (int32_t)(rate * (ONE / 2 + (uint32_t)(pulse->warp < 0 ? -pulse->warp : pulse->warp)) >> 19);
}

static void place_gammas(icp_pulse_t *pulse, const icp_peak_t peaks[3]) {
    uint32_t total = (uint32_t)(peaks[0].weight + peaks[1].weight + peaks[2].weight);
    for (int i = 0; i < 3; i++) {
        icp_gamma_t *gamma = &pulse->gammas[i];
        gamma->weight = (uint32_t)icp_digits((uint32_t)icp_scale(peaks[i].weight, WEIGHT_SUM), total, 16);
        gamma->rate = (uint32_t)icp_digits(1u << 24, (uint32_t)peaks[i].rise, 12);
        // The start is worked out from the rounded rate, so that the crest stays in its place.
        gamma->start = ((uint32_t)icp_scale(peaks[i].time << 6, (int32_t)gamma->rate) << 2) - (1u << 28);
    }
}

// Tilt the mixture so that its ends are level, and return that level.
static int32_t remove_tilt(icp_pulse_t *pulse) {
    pulse->tilt = 0;
    int32_t base = mixture(pulse, 0);
    pulse->tilt = (mixture(pulse, ONE) - base + ONE / 2) >> 16;
    return base;
}

// u is a parabola in time, so two additions move it on: the speed to u, and the acceleration to the speed. A longer
// beat has a lower speed, which gets one extra fraction bit for each bit of the length.
static void set_pace(icp_pulse_t *pulse, q40_t warp) {
    int shift = 0;
    while (pulse->length >> shift > 1) {
        shift++;
    }
    q40_t unit = icp_fraction(1 << shift, pulse->length), extra = icp_mul(unit, warp);
    shift -= pulse->halved;
    int32_t bend = (int32_t)(icp_mul(unit, extra) >> 10) >> (shift - 2);
    pulse->speed = (int32_t)((unit + extra) >> 10) - (bend >> 2);
    pulse->acceleration = (1 - bend) >> 1;
    pulse->speed_shift = shift;
    pulse->u = 1 << 13; // so that the shift to 16 bits rounds
}

// Return the place of the next lookup, and move on.
ICP_INLINE int32_t next_place(icp_pulse_t *pulse) {
    int32_t u = pulse->u;
    pulse->u = u + (pulse->speed >> pulse->speed_shift);
    pulse->speed += pulse->acceleration;
    return u;
}

ICP_INLINE int32_t next_inline(icp_pulse_t *pulse) {
    int32_t u = next_place(pulse);
    return mixture_inline(pulse, u >> 14) >> pulse->shift;
}

ICP_APART static int32_t next(icp_pulse_t *pulse) {
    return next_inline(pulse);
}

// Interpolate between two lookups, by the bits of u that a lookup drops. The rounding of set_pace is taken back.
ICP_APART static int32_t next_tall(icp_pulse_t *pulse) {
    int32_t u = next_place(pulse) - (1 << 13), below = mixture(pulse, u >> 14) >> pulse->shift;
    return below + icp_scale((mixture(pulse, (u >> 14) + 1) >> pulse->shift) - below, (u & 0x3fff) << 2);
}

// Fill the cubic's four knots: the first lies one step before the onset.
static void prime(icp_pulse_t *pulse) {
    pulse->speed -= pulse->acceleration;
    pulse->u -= pulse->speed >> pulse->speed_shift;
    for (int i = 0; i < 4; i++) {
        pulse->knots[i] = next(pulse);
    }
    pulse->between = false;
}

void icp_pulse_shape(icp_pulse_t *pulse, const icp_peak_t peaks[3], q40_t height, bool gross, q40_t warp,
                     int32_t length, icp_survey_t *known) {
    ICP_ASSERT(length > 0 && height >= 0 && warp > -Q40_ONE && warp < Q40_ONE);
    pulse->length = length;
    pulse->warp = (icp_to_q16(warp) + 1) >> 1;
    place_gammas(pulse, peaks);
    int32_t sharp = sharpness(pulse);
    // To be halved, a rise must span 20, 48 or 30 samples. A tall pulse needs more, because the cubic's error grows
    // with the height. A gross pulse needs fewer, because it is smoothed later.
    pulse->tall = height > ICP_TALL_PULSE;
    pulse->halved = !pulse->tall && length * 256 >= sharp * (gross ? 20 : height > Q40(64) ? 48 : 30);
    set_pace(pulse, warp);
    if (!known->crest || known->warp != pulse->warp) {
        int32_t base = remove_tilt(pulse), tilt = gross ? pulse->tilt : 0, sum;
        pulse->tilt -= tilt;
        int bits = 3 * sharp > 32 * 256 ? 6 : 5;  // at least three steps to a rise
        int32_t middle = base + tilt * (ONE / 2); // the baseline halfway through the beat
        known->warp = pulse->warp;
        known->crest = survey(pulse, bits, gross ? 0 : base, &sum);
        known->mean = sum - middle - (middle >> bits); // take off the baseline's share of the points in the sum
    }

    // The gain goes into the weights, which saves a multiplication for each sample.
    icp_gain_t gain;
    icp_gain(&gain, icp_div(height, (q40_t)known->crest << 24));
    for (int i = 0; i < 3; i++) {
        pulse->gammas[i].weight = (pulse->gammas[i].weight * (uint32_t)gain.mantissa + ONE / 2) >> 16;
    }
    pulse->shift = gain.shift;
    pulse->base = (remove_tilt(pulse) >> gain.shift) * 16;
    pulse->mean = icp_apply(&gain, known->mean) * 16;
    if (pulse->halved) {
        prime(pulse);
    }
}

void icp_pulse_level(icp_pulse_t *pulse, int32_t before) {
    pulse->offset.value = -before - pulse->base;
    pulse->offset.step = icp_quotient(before - pulse->mean, pulse->length);
}

int32_t icp_pulse_height(const icp_pulse_t *pulse, int32_t u) {
    return (mixture(pulse, u) >> pulse->shift) - (pulse->base >> 4);
}

int32_t icp_pulse_time(const icp_pulse_t *pulse, int32_t u) {
    int32_t s = pulse->warp ? 0 : u;
    for (int32_t bit = pulse->warp ? ONE / 2 : 0; bit >= 16; bit >>= 1) {
        if (warped(pulse, s + bit) <= u) {
            s += bit;
        }
    }
    return s * pulse->length >> 8;
}

// Give the sample between the middle knots, and move on by one knot.
ICP_INLINE int32_t cubic(int32_t *knots) {
    int32_t outer = knots[0] + knots[3], inner = knots[1] + knots[2];
    knots[0] = knots[1];
    knots[1] = knots[2];
    knots[2] = knots[3];
    return (9 * inner - outer) >> 4;
}

ICP_APART static void render_halved(icp_pulse_t *pulse, int32_t *out, const int32_t *end) {
    bool between = pulse->between;
    pulse->between = between != ((end - out) & 1);
    if (!between) {
        *out++ += pulse->knots[1];
    }
    while (out != end) {
        *out++ += cubic(pulse->knots);
        pulse->knots[3] = next_inline(pulse);
        if (out == end) {
            return;
        }
        *out++ += pulse->knots[1];
    }
}

void icp_pulse_render(icp_pulse_t *restrict pulse, int32_t *restrict out, int32_t count) {
    ICP_ASSERT(count > 0 && count <= pulse->length);
    icp_track_advance(&pulse->offset, count);
    if (pulse->halved) {
        render_halved(pulse, out, out + count);
        return;
    }
    for (; pulse->tall && count; count--) {
        *out++ += next_tall(pulse);
    }
    while (count--) {
        *out++ += next(pulse);
    }
}
