// Aim the tracks of a span, and render them.
#include "span.h"

// Work out the value that each track should have, `ahead` samples from now.
static void targets(int32_t values[ICP_TRACKS], const icp_trend_t *trend, const icp_timeline_t *timeline,
                    int32_t ahead) {
    q40_t mean = icp_trend_icp(trend, timeline, ahead) + icp_trend_at(trend, ICP_KNOT_B_WAVE, ahead);
    q40_t measured = mean - icp_trend_at(trend, ICP_KNOT_FALL, ahead);
    values[ICP_TRACK_TREND] = icp_to_q20(measured);
    values[ICP_TRACK_ICP] = icp_to_q20(measured + icp_trend_at(trend, ICP_KNOT_DRIFT, ahead));
    values[ICP_TRACK_ICP_BREATH] = icp_to_q20(icp_breath_in_icp(trend, timeline, mean, ahead));
    values[ICP_TRACK_ABP] = icp_to_q20(icp_trend_at(trend, ICP_KNOT_ABP, ahead));
    values[ICP_TRACK_ABP_BASE] = icp_to_q20(icp_trend_at(trend, ICP_KNOT_ABP_BASE, ahead));
    values[ICP_TRACK_ABP_BREATH] = icp_to_q20(icp_breath_in_abp(trend, timeline, ahead));
    values[ICP_TRACK_TEST] = icp_to_q20(icp_value(timeline, ICP_TEST_LEVEL, ahead));
    values[ICP_TRACK_TEST_AMPLITUDE] = icp_to_q20(icp_value(timeline, ICP_TEST_AMPLITUDE, ahead));
}

void icp_span_aim(icp_span_t *span, int32_t length, const icp_breath_t *breath, const icp_trend_t *trend,
                  const icp_timeline_t *timeline) {
    ICP_ASSERT(span->elapsed == 0 && span->glide_left >= 0);
    ICP_ASSERT(length > 0 && trend->position + length <= timeline->fs);
    int32_t from[ICP_TRACKS], to[ICP_TRACKS], left = span->glide_left;
    span->length = length = left && left < length ? left : length;
    targets(from, trend, timeline, 0);
    targets(to, trend, timeline, length);
    for (int i = 0; i < ICP_TRACKS; i++) {
        if (left) {
            int32_t glide = icp_samples(timeline, ICP_GLIDE_MS);
            from[i] += icp_ratio(span->gaps[i], left, glide);
            to[i] += icp_ratio(span->gaps[i], left - length, glide);
        }
        span->tracks[i].value = from[i];
        span->tracks[i].step = icp_quotient(to[i] - from[i], length);
    }
    for (int i = 0; i < 2; i++) {
        icp_breath_aim(breath, &span->breath[i], &span->tracks[ICP_TRACK_ICP_BREATH + 2 * i], length);
    }
}

void icp_span_end(icp_span_t *span) {
    span->glide_left -= span->glide_left ? span->elapsed : 0;
    for (icp_track_t *track = span->tracks; track != span->tracks + ICP_TRACKS; track++) {
        icp_track_advance(track, span->elapsed);
    }
    span->elapsed = span->length = 0;
}

void icp_span_render(const icp_span_t *span, int level, const icp_track_t *offset, int32_t *out, int32_t count) {
    ICP_ASSERT(level == ICP_TRACK_ICP || level == ICP_TRACK_ABP);
    ICP_ASSERT(span->elapsed + count <= span->length);
    icp_track_t track;
    icp_span_track(span, level, &track);
    track.value += offset->value;
    track.step += offset->step;
    icp_wave_render(&span->breath[level == ICP_TRACK_ABP], &track, span->elapsed, out, count);
}

void icp_span_glide(icp_span_t *span, const icp_trend_t *trend, const icp_timeline_t *timeline) {
    targets(span->gaps, trend, timeline, 0);
    for (int i = 0; i < ICP_TRACKS; i++) {
        span->gaps[i] = span->tracks[i].value - span->gaps[i];
    }
    span->gaps[ICP_TRACK_TEST] = span->gaps[ICP_TRACK_TEST_AMPLITUDE] = 0;
    span->glide_left = icp_samples(timeline, ICP_GLIDE_MS);
}
