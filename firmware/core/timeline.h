// The sample clock, and what it drives: settings, ramps, events and the list of cues.
//
// The clock stands at the start of the present span. A function that takes `ahead` looks that many samples past it.
#ifndef ICP_TIMELINE_H
#define ICP_TIMELINE_H

#include "fixed.h"
#include "parameters.h"

// What a call returns. A call that refuses changes nothing.
enum {
    ICP_OK,            // the call did its work
    ICP_UNKNOWN_ID,    // there is no such parameter, event or action, or a cue names a setting that only a start reads
    ICP_BAD_VALUE,     // a value or an amount is outside its range
    ICP_BAD_TIME,      // a time or a duration is outside its range, or a choice or a whole number was given a ramp
    ICP_TIMELINE_FULL, // there are ICP_MAX_CUES already
};

// What a cue does.
enum {
    ICP_CUE_SET,   // set a parameter, at once or along a ramp
    ICP_CUE_EVENT, // start an event
    ICP_CUE_STOP,  // end an event
};

#define ICP_BIT(id) (1u << (id))
#define ICP_RAW_UNIT Q40(256.0 / ICP_SCALE) // one raw count, with 8 more fraction bits

// A cue is one entry of the timeline.
typedef struct {
    int32_t at_ms;       // when it acts, from the start of each pass through the cues
    int32_t value;       // the parameter's raw value, or the event's raw amount
    int32_t duration_ms; // how long the ramp or the event lasts; 0 is a step, or an event that lasts until stopped
    uint8_t action;      // ICP_CUE_*
    uint8_t target;      // the id of the parameter or the event
} icp_cue_t;

// A parameter on its way from one raw value to another.
typedef struct {
    int32_t from;    // the raw value at the start of the ramp
    int32_t to;      // the raw value at its end
    int32_t length;  // samples in the ramp, or 0 once the parameter is at `to`
    int32_t elapsed; // samples from the start of the ramp to the clock
} icp_ramp_t;

// A systolic and a diastolic pressure, as raw values.
typedef struct {
    int32_t systolic, diastolic;
} icp_pair_t;

// The last firing of an event.
typedef struct {
    int64_t end;    // the index of the first sample after the event
    int32_t amount; // its raw amount
    int32_t length; // the samples that it was meant to last; a stop moves the end, but not this
} icp_event_t;

typedef struct {
    int64_t now;                      // the clock: the index of the sample at which the present span began
    int64_t origin;                   // the index at which this pass through the cues began
    int32_t fs;                       // samples a second, or 0 before the first start
    uint32_t seed;                    // the seed of every random number in this run
    uint32_t on;                      // a bit for each event in force
    bool ventilated;                  // whether a ventilator does the breathing in this run
    int32_t period_s;                 // the time after which the cues repeat, or 0 if they do not
    int32_t cue_count;                // how many of `cues` are in use
    int32_t next_cue;                 // the first cue that has not acted in this pass
    int32_t ramped;                   // how many of `ramps` may be moving: up to the last that has had a ramp
    icp_pair_t pair;                  // the patient's last pair that was not crossed; a systolic of 0 is none
    icp_ramp_t ramps[ICP_PARAMETERS]; // the present value of each parameter
    icp_event_t events[ICP_EVENTS];   // the last firing of each event
    int32_t settings[ICP_PARAMETERS]; // the raw values from which each start begins
    icp_cue_t cues[ICP_MAX_CUES];     // the cues, in order of time
} icp_timeline_t;

// Give every setting its default, and remove all cues.
void icp_timeline_reset(icp_timeline_t *timeline);

// Set the clock to 0, and give every parameter the value of its setting.
void icp_timeline_start(icp_timeline_t *timeline, int32_t fs);

// Return ICP_OK if a cue's ids and values are within their ranges, or else the refusal.
int icp_timeline_check(const icp_cue_t *cue);

// Add a cue, after any others of the same time. If its time lies before `ahead`, it waits for the next pass.
int icp_timeline_add(icp_timeline_t *timeline, const icp_cue_t *cue, int32_t ahead);

// Move the clock on, and end the ramps and events that are over.
void icp_timeline_advance(icp_timeline_t *timeline, int32_t samples);

// Take the next cue that is due now, or return 0.
const icp_cue_t *icp_timeline_due(icp_timeline_t *timeline);

// Return the samples until the next cue, the next pass or the next end of a ramp or event, but at most `limit`.
int32_t icp_timeline_quiet(const icp_timeline_t *timeline, int32_t limit);

// Carry out the three kinds of cue, at the sample where the clock stands.
void icp_timeline_ramp(icp_timeline_t *timeline, int parameter, int32_t from, int32_t to, int32_t duration_ms);
void icp_timeline_fire(icp_timeline_t *timeline, int event, int32_t amount, int32_t duration_ms);
void icp_timeline_stop(icp_timeline_t *timeline, int event);

// Turn a time into the nearest whole number of samples.
int32_t icp_samples(const icp_timeline_t *timeline, int32_t ms);

// Turn a raw value into its own unit.
q40_t icp_from_raw(int32_t raw);

// Return a parameter: icp_ramp_raw gives its raw value, and icp_ramp_value gives it in its own unit.
int32_t icp_ramp_raw(const icp_timeline_t *timeline, int parameter, int32_t ahead);
q40_t icp_ramp_value(const icp_timeline_t *timeline, int parameter, int32_t ahead);

// These do the same, and are the ones to use. A host has room to read a parameter that stands still without a call.
ICP_INLINE int32_t icp_raw(const icp_timeline_t *timeline, int parameter, int32_t ahead) {
#ifdef ICP_WIDE
    if (!timeline->ramps[parameter].length) {
        return timeline->ramps[parameter].to;
    }
#endif
    return icp_ramp_raw(timeline, parameter, ahead);
}

ICP_INLINE q40_t icp_value(const icp_timeline_t *timeline, int parameter, int32_t ahead) {
#ifdef ICP_WIDE
    return icp_times(ICP_RAW_UNIT, icp_raw(timeline, parameter, ahead)) >> 8;
#else
    return icp_ramp_value(timeline, parameter, ahead);
#endif
}

// Read a pair from a systolic setting and the one after it. If they are crossed, leave `pair` alone and return false.
bool icp_pair_take(icp_pair_t *pair, const icp_timeline_t *timeline, int systolic, int32_t ahead);

// Return an event's amount in its own unit, or 0 if the event is not in force.
q40_t icp_amount(const icp_timeline_t *timeline, int event);

// Return a parameter that is a choice. A choice never ramps.
ICP_INLINE int32_t icp_choice(const icp_timeline_t *timeline, int parameter) {
    ICP_ASSERT(ICP_IS_WHOLE(parameter) && timeline->ramps[parameter].length == 0);
    return timeline->ramps[parameter].to;
}

#endif
