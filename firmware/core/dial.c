// Play a dialled level or wave.
#include "dial.h"

#include "tables.h"

#define MAX_HEIGHT Q40(400) // mmHg; only variability reaches it, and the crest is then clipped anyway
#define COARSE_BITS 3       // a spline can be 63 mmHg tall, so the wave is added to samples that lack these bits
#define VALUE_BITS 7        // the fraction bits of the values of a wave

static int32_t as_track(int32_t raw) {
    return icp_to_q20(icp_from_raw(raw));
}

static void stand_on(icp_dial_t *dial, int32_t raw, bool beating) {
    dial->playing = true;
    dial->beating = beating;
    dial->foot.value = as_track(raw);
    dial->foot.step = dial->mean = 0;
}

bool icp_dial_aim(icp_dial_t *dial, int channel, int32_t length, const icp_breath_t *breath,
                  const icp_timeline_t *timeline) {
    int own = channel * ICP_DIAL_SETTINGS;
    if (icp_choice(timeline, own + ICP_DIAL_ICP_WAVE) == ICP_DIAL_ICP_WAVE_OFF) {
        dial->on = dial->playing = dial->beating = false;
        return true;
    }
    bool uncrossed = icp_pair_take(&dial->pair, timeline, own + ICP_DIAL_ICP_SYSTOLIC, 0);
    dial->on |= uncrossed;
    icp_pair_t end = {dial->pair.systolic, dial->pair.diastolic};
    icp_pair_take(&end, timeline, own + ICP_DIAL_ICP_SYSTOLIC, length);
    if (dial->on && dial->pair.systolic == dial->pair.diastolic && end.systolic == end.diastolic) {
        stand_on(dial, dial->pair.diastolic, false);
        dial->foot.step = icp_quotient(as_track(end.diastolic) - dial->foot.value, length);
    } else if (!dial->beating) {
        dial->foot.step = 0;
    }
    q40_t depth = icp_unless_apnoea(timeline, icp_value(timeline, own + ICP_DIAL_ICP_BREATH, 0));
    icp_track_t amplitude = {icp_to_q20(depth), 0};
    icp_breath_aim(breath, &dial->breath, &amplitude, length);
    return uncrossed;
}

// The stretches end on whole samples, and a wave has its crest and trough at such ends. So samples have both, at any
// rate. Systole stretches with the harmonic mean of the beat and 0.8 s, and has to fit into the shortest beat.
static void place_ends(int32_t *ends, const uint8_t *times, int32_t length, int32_t fs) {
    int32_t stretch = icp_quotient(8 * length * fs, 5 * length + 4 * fs), most = length + (length >> 2);
    ends[0] = 0;
    for (int i = 1; i < ICP_STRETCHES; i++) {
        ends[i] = ((stretch < most ? stretch : most) * times[i - 1] + 128) >> 8 << 16;
    }
    ends[ICP_STRETCHES] = length << 16;
}

void icp_dial_beat(icp_dial_t *dial, int channel, int32_t length, const icp_heart_t *heart,
                   const icp_timeline_t *timeline, int32_t ahead) {
    int own = channel * ICP_DIAL_SETTINGS;
    icp_pair_t pair = {dial->pair.systolic, dial->pair.diastolic};
    icp_pair_take(&pair, timeline, own + ICP_DIAL_ICP_SYSTOLIC, ahead);
    if (pair.systolic == pair.diastolic && dial->playing && !dial->beating) {
        return;
    }
    const icp_dial_wave_t *wave = &icp_dial_waves[icp_choice(timeline, own + ICP_DIAL_ICP_WAVE) - 1];
    int32_t below = (pair.systolic - pair.diastolic) * wave->foot >> VALUE_BITS;
    if (!(heart->paused && dial->beating)) {
        stand_on(dial, pair.diastolic + below, true);
    }
    q40_t height = icp_from_raw(pair.systolic - pair.diastolic - below);
    if (heart->paused) {
        q40_t fall = icp_asystolic_fall(timeline, icp_from_q20(dial->foot.value));
        dial->foot.step = icp_quotient(-icp_to_q20(fall), length);
    }
    if (heart->paused || icp_choice(timeline, ICP_DIAL_VARIABILITY)) {
        height = icp_clamp(icp_mul(height, heart->strength), 0, MAX_HEIGHT);
    }
    int32_t values[ICP_SPLINE_VALUES];
    for (int i = 0; i < ICP_SPLINE_VALUES; i++) {
        values[i] = (wave->values[i] - wave->foot) * (1 << (24 - VALUE_BITS));
    }
    place_ends(dial->spline.ends, wave->times, length, timeline->fs);
    icp_spline_fit(&dial->spline, values, height >> COARSE_BITS, &dial->mean);
    dial->mean <<= COARSE_BITS;
}

void icp_dial_render(icp_dial_t *dial, int32_t first, int32_t *out, int32_t count) {
    icp_wave_render(&dial->breath, &dial->foot, first, out, count);
    icp_track_advance(&dial->foot, count);
    if (!dial->beating) {
        return;
    }
    for (int32_t i = 0; i < count; i++) {
        out[i] >>= COARSE_BITS;
    }
    icp_spline_render(&dial->spline, out, count);
    for (int32_t i = 0; i < count; i++) {
        out[i] *= 1 << COARSE_BITS;
    }
}
