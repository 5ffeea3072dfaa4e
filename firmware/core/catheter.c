// Pass a channel through a fluid-filled line.
#include "catheter.h"

// The filter has the very poles of the line, z = exp(s / fs). So it rings at the right frequency and dies away at the
// right pace, however few samples a swing has.
static void place_poles(icp_catheter_t *line, int32_t fs) {
    q40_t turns = icp_fraction(line->frequency, fs * ICP_SCALE), radians = icp_mul(turns, Q40(6.283185307179586));
    q40_t damping = icp_from_raw(line->damping), excess = icp_mul(damping, damping) - Q40_ONE;
    q40_t root = icp_sqrt(excess < 0 ? -excess : excess), decay = icp_mul(damping, radians), sum;
    if (excess < 0) {
        sum = 2 * icp_mul(icp_exp(-decay), icp_sin(icp_mul(turns, root) + Q40_ONE / 4));
    } else {
        sum = icp_exp(icp_mul(radians, root) - decay) + icp_exp(-icp_mul(radians, root) - decay);
    }
    q40_t product = icp_exp(icp_times(decay, -2));
    line->spring = icp_clamp(Q40_ONE - sum + product, 0, Q40(4));
    line->friction = Q40_ONE - product;
}

void icp_catheter_aim(icp_catheter_t *line, int channel, const icp_timeline_t *timeline) {
    int32_t frequency = icp_raw(timeline, icp_line_setting(channel), 0);
    if (!frequency) {
        line->frequency = 0;
        line->filled = false;
        return;
    }
    int32_t damping = icp_raw(timeline, icp_line_setting(channel) + 1, 0);
    if (frequency < line->frequency) {
        // At the same speed, a slower line would swing further.
        line->speed = icp_mul(line->speed, icp_fraction(frequency, line->frequency));
    }
    if (frequency != line->frequency || damping != line->damping) {
        line->frequency = frequency;
        line->damping = damping;
        place_poles(line, timeline->fs);
    }
}

// Each sample is read halfway through its step. Without that, the gain would be too high near half of the rate.
void icp_catheter_render(icp_catheter_t *line, int32_t *out, int32_t count) {
    if (!line->filled) {
        line->filled = true;
        line->pressure = icp_from_q16(*out);
        line->speed = 0;
    }
    for (; count; count--, out++) {
        line->speed +=
            icp_mul(line->spring, icp_from_q16(*out) - line->pressure) - icp_mul(line->friction, line->speed);
        *out = icp_to_q16(line->pressure + (line->speed >> 1));
        line->pressure += line->speed;
    }
}
