// Beat lengths and strengths.
#include "heart.h"

#include "arterial.h"
#include "random.h"

#define SHORTEST Q40(0.17) // s; longer than any abp.delay, so that at most one ICP beat is waiting
#define LONGEST Q40(6)
#define PAUSE_MS 200          // asystole is played in stretches of this length
#define PAUSE_FALL Q40(0.077) // the share of the way that pressure falls in each: a time constant of 2.5 s
#define SYSTOLE_MS 130        // the time after the onset at which the baroreflex reads systolic pressure

// Starting with half a sample rounds each onset to the nearest one. The odd digits keep the onsets of every usual rate
// away from a tie, where the core and the reference could round differently.
#define FIRST_CARRY Q40(0.4987654321)

// Return value x (1 + share).
static q40_t grown(q40_t value, q40_t share) {
    return share ? value + icp_mul(value, share) : value;
}

// Return how far this beat's systolic pressure is from its usual value. A taller last pulse lowers it, because that
// pulse's mean, about 0.35 of its height, is still being taken off.
static q40_t systolic_swing(const icp_heart_t *heart, q40_t extra_mmhg, const icp_breath_t *breath,
                            const icp_trend_t *trend, const icp_timeline_t *timeline, int32_t ahead) {
    int32_t systole = ahead + icp_samples(timeline, SYSTOLE_MS);
    return icp_trend_at(trend, ICP_KNOT_ABP_WAVE, systole) + extra_mmhg - icp_mul(heart->extra_mmhg, Q40(0.35)) +
           icp_mul(icp_breath_in_abp(trend, timeline, systole), icp_breath_sine(breath, systole));
}

// Wadehn's premature beat comes 25 % early and lasts 1.5 times as long.
static q40_t with_ectopy(icp_heart_t *heart, q40_t seconds, const icp_timeline_t *timeline, int32_t ahead,
                         bool regular) {
    heart->premature = heart->coming;
    heart->coming = 0;
    if (heart->premature) {
        heart->strength = icp_mul(heart->strength, icp_from_raw(heart->premature));
        return seconds + (seconds >> 1);
    }
    uint32_t chance = regular ? 0 : (uint32_t)icp_raw(timeline, ICP_HEART_ECTOPY, ahead) << 16;
    if (heart->asked || (chance && icp_draw(timeline->seed, ICP_STREAM_ECTOPY, heart->beats) * ICP_SCALE < chance)) {
        heart->coming = heart->asked ? heart->asked : ICP_SCALE / 2;
        heart->asked = 0;
        return seconds - (seconds >> 2);
    }
    return seconds;
}

// A change of delay stretches one ICP beat, by a quarter at the most.
static void choose_delay(icp_heart_t *heart, const icp_timeline_t *timeline, int32_t ahead) {
    int32_t wanted = icp_quotient(icp_raw(timeline, ICP_ABP_DELAY, ahead) * timeline->fs + ICP_SCALE / 2, ICP_SCALE);
    heart->delay = heart->started ? heart->next_delay : wanted;
    int32_t most = heart->length >> 2;
    heart->next_delay = (int32_t)icp_clamp(wanted, heart->delay - most, heart->delay + most);
}

static void choose_length(icp_heart_t *heart, const icp_breath_t *breath, const icp_trend_t *trend,
                          const icp_timeline_t *timeline, int32_t ahead, bool regular) {
    q40_t cushing = 0, variability = 0, arrhythmia = 0, baroreflex = 0;
    if (!regular) {
        cushing = icp_trend_at(trend, ICP_KNOT_CUSHING, ahead);
        variability = icp_value(timeline, ICP_HEART_VARIABILITY, ahead);
        arrhythmia = icp_unless_apnoea(timeline, icp_value(timeline, ICP_HEART_SINUS_ARRHYTHMIA, ahead));
        baroreflex = icp_value(timeline, ICP_HEART_BAROREFLEX, ahead);
    }
    q40_t fibrillation = icp_amount(timeline, ICP_EVENT_FIBRILLATION);
    q40_t rate = icp_value(timeline, ICP_HEART_RATE, ahead), extra_mmhg = 0;

    heart->strength = Q40_ONE;
    if (cushing) {
        rate = grown(rate, icp_mul(cushing, Q40(-0.45)));
        heart->strength += icp_mul(cushing, Q40(0.6));
    }
    // A long beat fills the heart for the next one.
    heart->strength = grown(heart->strength, heart->irregularity >> 1);
    heart->irregularity = 0;
    if (fibrillation) {
        q40_t draw = icp_uniform(timeline->seed, ICP_STREAM_FIBRILLATION, heart->beats);
        heart->irregularity = icp_mul(icp_mul(fibrillation, Q40(1.7320508075688772)), draw);
    } else if (arrhythmia) {
        // The heart slows as breathing lifts the pressure. Swinging the rate, not the length, keeps the mean rate.
        rate = grown(rate, -icp_mul(arrhythmia, icp_breath_sine(breath, ahead)));
    }
    q40_t seconds = grown(icp_div(Q40(60), rate), heart->irregularity);
    if (variability) {
        q40_t extra = icp_mul(variability, icp_normal(timeline->seed, ICP_STREAM_STRENGTH, heart->beats));
        extra_mmhg = icp_mul(icp_pulse_pressure(timeline, ahead), extra);
        heart->strength = grown(heart->strength, extra);
        seconds = grown(seconds, icp_mul(variability, icp_normal(timeline->seed, ICP_STREAM_LENGTH, heart->beats)));
    }
    if (baroreflex && !fibrillation) {
        q40_t ms = icp_mul(baroreflex, systolic_swing(heart, extra_mmhg, breath, trend, timeline, ahead));
        seconds += icp_div(ms, Q40(1000));
    }
    heart->extra_mmhg = extra_mmhg;
    seconds = icp_clamp(with_ectopy(heart, seconds, timeline, ahead, regular), SHORTEST, LONGEST);

    q40_t samples = icp_times(seconds, timeline->fs) + heart->carry;
    heart->length = (int32_t)(samples >> 40);
    heart->carry = samples & (Q40_ONE - 1);
}

void icp_heart_beat(icp_heart_t *heart, const icp_breath_t *breath, const icp_trend_t *trend,
                    const icp_timeline_t *timeline, int32_t ahead, bool regular) {
    if (!heart->started) {
        heart->carry = FIRST_CARRY;
    }
    heart->paused = timeline->on & ICP_BIT(ICP_EVENT_ASYSTOLE);
    if (heart->paused) {
        heart->length = icp_samples(timeline, PAUSE_MS);
        heart->strength = heart->irregularity = heart->premature = 0;
    } else {
        choose_length(heart, breath, trend, timeline, ahead, regular);
    }
    choose_delay(heart, timeline, ahead);
    ICP_ASSERT(heart->delay >= 0 && heart->delay < heart->length);
    heart->started = true;
    heart->beats++;
}

q40_t icp_asystolic_fall(const icp_timeline_t *timeline, q40_t pressure) {
    q40_t above = pressure - icp_amount(timeline, ICP_EVENT_ASYSTOLE);
    return above > 0 ? icp_mul(above, PAUSE_FALL) : 0;
}
