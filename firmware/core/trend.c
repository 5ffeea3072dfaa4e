// The once-a-second step: arterial pressure, the Cushing response, mean ICP, B-waves and drift.
#include "trend.h"

#include "arterial.h"
#include "random.h"
#include "shunt.h"

#define CUSHING_RISE 50      // mmHg at full strength
#define CUSHING_SPAN 20.0    // mmHg of perfusion from the threshold to full strength
#define CUSHING_TIME 15.0    // s
#define MAX_DRIFT Q40(50)    // mmHg
#define MAX_DRAINED Q40(1e6) // ml
#define GOLDEN 0.6180339887  // two waves with this ratio of rates never repeat

// Whether the setting `icp` gives mean ICP in place of the model: in a steady trend, and during a ramp of `icp`.
static bool held(const icp_timeline_t *timeline) {
    return icp_choice(timeline, ICP_TREND_MODEL) == ICP_TREND_MODEL_STEADY || timeline->ramps[ICP_ICP].length;
}

q40_t icp_trend_at(const icp_trend_t *trend, int knot, int32_t ahead) {
    q40_t change = trend->to[knot] - trend->from[knot];
    return trend->from[knot] + (change ? icp_mul(change, icp_times(trend->per_sample, trend->position + ahead)) : 0);
}

q40_t icp_trend_icp(const icp_trend_t *trend, const icp_timeline_t *timeline, int32_t ahead) {
    return held(timeline) ? icp_value(timeline, ICP_ICP, ahead) : icp_trend_at(trend, ICP_KNOT_ICP, ahead);
}

void icp_trend_move(icp_trend_t *trend, const icp_timeline_t *timeline) {
    trend->from[ICP_KNOT_ICP] = trend->to[ICP_KNOT_ICP] = icp_from_raw(timeline->ramps[ICP_ICP].to);
}

// The seed picks the phases of the arterial waves.
void icp_trend_start(icp_trend_t *trend, const icp_timeline_t *timeline) {
    trend->position = timeline->fs;
    trend->per_sample = icp_fraction(1, timeline->fs);
    trend->unsettled = icp_choice(timeline, ICP_TREND_START) == ICP_TREND_START_SETTLED;
    trend->circulation.compliance = ICP_NOMINAL_COMPLIANCE;
    trend->to[ICP_KNOT_DEPTH] = Q40_ONE;
    trend->abp_turns[0] = icp_uniform(timeline->seed, ICP_STREAM_WAVE, 0);
    trend->abp_turns[1] = icp_uniform(timeline->seed, ICP_STREAM_WAVE, 1);
    icp_trend_move(trend, timeline);
}

// Count the CSF that has flowed, or will, up to `ahead` samples from now.
static void collect(icp_trend_t *trend, const icp_timeline_t *timeline, int32_t ahead) {
    for (int i = 0; i < ICP_FLOWS; i++) {
        int id = ICP_EVENT_INFUSION + i;
        const icp_event_t *event = &timeline->events[id];
        int64_t since = trend->paid[i];
        int64_t until = timeline->now + ahead < event->end ? timeline->now + ahead : event->end;
        if (until > since) {
            int32_t samples_per_amount = id == ICP_EVENT_BOLUS ? event->length : 60 * timeline->fs;
            q40_t ml = icp_mul(icp_from_raw(event->amount), icp_fraction((int32_t)(until - since), samples_per_amount));
            trend->owed_ml += id == ICP_EVENT_DRAINAGE ? -ml : ml;
            trend->paid[i] = until;
        }
    }
}

void icp_trend_replace(icp_trend_t *trend, const icp_timeline_t *timeline, int event) {
    if (event >= ICP_EVENT_INFUSION && event < ICP_EVENT_INFUSION + ICP_FLOWS) {
        collect(trend, timeline, 0);
        trend->paid[event - ICP_EVENT_INFUSION] = timeline->now;
    }
}

// Move a phase on by one second. The factor of 64 keeps more bits of the constant.
static q40_t turned(q40_t turns, q40_t per_minute) {
    return (turns + icp_mul(per_minute, Q40(64.0 / 60)) / 64) & (Q40_ONE - 1);
}

static q40_t abp_wave(const icp_trend_t *trend, const icp_timeline_t *timeline) {
    q40_t amplitude = icp_value(timeline, ICP_ABP_WAVE_AMPLITUDE, 0);
    if (!amplitude) {
        return 0;
    }
    q40_t sum = icp_mul(icp_sin(trend->abp_turns[0]), Q40(0.65)) + icp_mul(icp_sin(trend->abp_turns[1]), Q40(0.35));
    return icp_mul(amplitude, sum);
}

static void step_cushing(icp_trend_t *trend, const icp_timeline_t *timeline) {
    q40_t gain = icp_value(timeline, ICP_CUSHING_GAIN, 0), forced = icp_amount(timeline, ICP_EVENT_CUSHING);
    q40_t *strength = &trend->to[ICP_KNOT_CUSHING];
    if (!(gain | forced | *strength)) {
        return;
    }
    q40_t perfusion = trend->from[ICP_KNOT_ABP] - icp_trend_icp(trend, timeline, 0);
    q40_t want = icp_mul(icp_value(timeline, ICP_CUSHING_THRESHOLD, 0) - perfusion, Q40(1 / CUSHING_SPAN));
    q40_t reflex = icp_mul(gain, icp_clamp(want, 0, Q40_ONE));
    *strength += icp_mul((reflex > forced ? reflex : forced) - *strength, Q40(1 / CUSHING_TIME));
    if (gain && !forced && *strength > Q40(0.1)) {
        trend->conditions |= ICP_BIT(ICP_CUSHING_REFLEX);
    }
    if (!timeline->ventilated) {
        q40_t irregularity = icp_uniform(timeline->seed, ICP_STREAM_BREATH_DEPTH, trend->seconds >> 2);
        trend->to[ICP_KNOT_DEPTH] =
            icp_mul(trend->wander.depth, Q40_ONE + icp_mul(icp_mul(*strength, Q40(0.8)), irregularity));
    }
}

static void aim_abp(icp_trend_t *trend, const icp_timeline_t *timeline) {
    trend->to[ICP_KNOT_ABP_WAVE] = abp_wave(trend, timeline) + trend->wander.abp;
    q40_t abp = trend->abp_base + trend->to[ICP_KNOT_ABP_WAVE] + icp_times(trend->to[ICP_KNOT_CUSHING], CUSHING_RISE);
    trend->to[ICP_KNOT_ABP] = abp > ICP_LOWEST_ABP ? abp : ICP_LOWEST_ABP;
    trend->to[ICP_KNOT_ABP_BASE] = trend->abp_base > ICP_LOWEST_ABP ? trend->abp_base : ICP_LOWEST_ABP;
}

static void step_abp(icp_trend_t *trend, const icp_timeline_t *timeline) {
    q40_t rate = icp_value(timeline, ICP_ABP_WAVE_RATE, 0);
    trend->abp_turns[0] = turned(trend->abp_turns[0], rate);
    trend->abp_turns[1] = turned(trend->abp_turns[1], icp_mul(rate, Q40(GOLDEN)));
    q40_t wanted = icp_mean_pressure(timeline, timeline->fs);
    trend->abp_base += icp_clamp(wanted - trend->abp_base, Q40(-ICP_ABP_SLEW), Q40(ICP_ABP_SLEW));
    aim_abp(trend, timeline);
}

static q40_t bounded_icp(icp_trend_t *trend, q40_t icp, q40_t lowest, q40_t abp) {
    trend->conditions |= icp > abp ? ICP_BIT(ICP_LIMIT_PERFUSION) : icp < lowest ? ICP_BIT(ICP_LIMIT_LOW_ICP) : 0;
    return icp_clamp(icp, lowest, abp);
}

void icp_trend_advance(icp_trend_t *trend, const icp_timeline_t *timeline, int32_t samples) {
    ICP_ASSERT(samples >= 0 && trend->position + samples <= timeline->fs);
    trend->position += samples;
    trend->device_owed += icp_device_takes(timeline, samples);
}

// Return the ml that the device takes in the coming second, if it keeps its flow. Where its flow changed in the last
// second, add the difference from what was assumed then.
static q40_t device_ml(icp_trend_t *trend, const icp_timeline_t *timeline) {
    int32_t expected = icp_device_takes(timeline, timeline->fs), owed = trend->device_owed + expected;
    trend->device_owed = -expected;
    return owed ? icp_fraction(owed, 60 * ICP_SCALE * timeline->fs) : 0;
}

// What the waves and the posture add to the model's ICP, in the pressure across the shunt.
static q40_t head(const q40_t knots[ICP_KNOTS]) {
    return knots[ICP_KNOT_B_WAVE] - knots[ICP_KNOT_FALL] + knots[ICP_KNOT_COLUMN];
}

// A patient who has been drained stays drainable until ICP has recovered. Otherwise ICP would jump when a valve closes.
static void drive_shunt(icp_trend_t *trend, const icp_timeline_t *timeline, icp_drive_t *drive, q40_t taken) {
    q40_t icp = trend->from[ICP_KNOT_ICP];
    bool low = icp < ICP_LOWEST_MMHG || icp < drive->venous_pressure;
    drive->drainable = trend->drainable = taken || icp_loop_on(timeline) || (trend->drainable && low);
    drive->per_shunt = icp_shunt_conductance(timeline);
    drive->head = drive->head_slope = 0;
    if (drive->per_shunt) {
        drive->head = head(trend->from) - icp_value(timeline, ICP_SHUNT_OPENING_PRESSURE, 0);
        drive->head_slope = head(trend->to) - head(trend->from);
    }
}

static void step_icp(icp_trend_t *trend, const icp_timeline_t *timeline) {
    icp_drive_t drive;
    collect(trend, timeline, timeline->fs);
    q40_t taken = device_ml(trend, timeline);
    drive.inflow = trend->owed_ml - taken;
    trend->owed_ml = 0;
    if (held(timeline)) {
        trend->unsettled = true;
        return;
    }
    q40_t kept = Q40_ONE - icp_amount(timeline, ICP_EVENT_AUTOREGULATION_LOSS);
    drive.abp = trend->from[ICP_KNOT_ABP];
    drive.abp_slope = trend->to[ICP_KNOT_ABP] - drive.abp;
    drive.elastance = icp_value(timeline, ICP_TREND_ELASTANCE, 0);
    drive.gain = icp_mul(icp_value(timeline, ICP_TREND_AUTOREGULATION, 0), kept);
    drive.per_tau = icp_fraction(ICP_SCALE, icp_raw(timeline, ICP_TREND_AUTOREGULATION_TIME, 0));
    drive.per_outflow = icp_fraction(ICP_SCALE, icp_raw(timeline, ICP_TREND_OUTFLOW_RESISTANCE, 0));
    drive.venous_pressure = icp_value(timeline, ICP_TREND_VENOUS_PRESSURE, 0);
    drive_shunt(trend, timeline, &drive, taken);
    trend->circulation.icp = bounded_icp(trend, trend->from[ICP_KNOT_ICP], icp_lowest(&drive), drive.abp);
    if (trend->unsettled) {
        icp_circulation_settle(&trend->circulation, &drive);
        trend->unsettled = false;
    }
    taken += icp_circulation_step(&trend->circulation, &drive);
    trend->to[ICP_KNOT_DRAINED] = icp_clamp(trend->from[ICP_KNOT_DRAINED] + taken, -MAX_DRAINED, MAX_DRAINED);
    trend->to[ICP_KNOT_ICP] = bounded_icp(trend, trend->circulation.icp, icp_lowest(&drive), trend->to[ICP_KNOT_ABP]);
}

// A B-wave is a sine whose phase is bent, so that it climbs slowly and falls quickly. The random waves are added to it.
static void step_b_wave(icp_trend_t *trend, const icp_timeline_t *timeline) {
    q40_t amplitude = icp_value(timeline, ICP_B_WAVE_AMPLITUDE, 0);
    q40_t turns = trend->b_wave_turns = turned(trend->b_wave_turns, icp_value(timeline, ICP_B_WAVE_RATE, 0));
    trend->to[ICP_KNOT_B_WAVE] =
        trend->wander.icp + (amplitude ? icp_mul(amplitude, icp_sin(turns - (icp_sin(turns) >> 4))) : 0);
}

static void step_drift(icp_trend_t *trend, const icp_timeline_t *timeline) {
    q40_t drift = trend->from[ICP_KNOT_DRIFT] + icp_mul(icp_value(timeline, ICP_SENSOR_DRIFT, 0), Q40(1.0 / 3600));
    trend->to[ICP_KNOT_DRIFT] = icp_clamp(drift, -MAX_DRIFT, MAX_DRIFT);
    if (trend->to[ICP_KNOT_DRIFT] != drift) {
        trend->conditions |= ICP_BIT(ICP_LIMIT_DRIFT);
    }
}

void icp_trend_step(icp_trend_t *trend, const icp_timeline_t *timeline) {
    ICP_ASSERT(trend->position == timeline->fs && timeline->now == (int64_t)trend->seconds * timeline->fs);
    if (timeline->now == 0) {
        trend->abp_base = icp_mean_pressure(timeline, 0);
        aim_abp(trend, timeline);
        icp_posture(timeline, 0, &trend->to[ICP_KNOT_FALL], &trend->to[ICP_KNOT_COLUMN]);
    }
    for (int i = 0; i < ICP_KNOTS; i++) {
        trend->from[i] = trend->to[i];
    }
    trend->position = 0;
    trend->conditions = 0;
    icp_wander_step(&trend->wander, timeline, trend->seconds);
    trend->to[ICP_KNOT_DEPTH] = trend->wander.depth;
    step_cushing(trend, timeline);
    step_abp(trend, timeline);
    step_b_wave(trend, timeline);
    icp_posture(timeline, timeline->fs, &trend->to[ICP_KNOT_FALL], &trend->to[ICP_KNOT_COLUMN]);
    step_icp(trend, timeline);
    step_drift(trend, timeline);
    trend->seconds++;
}
