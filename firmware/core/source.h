// The signal source: ICP and arterial pressure from settings and a timeline. The caller owns the state.
//
// Samples are mmHg x 65536. They do not depend on how the caller cuts them into blocks.
// parameters.h has the ids, and says what a raw value is. A call that refuses returns a code of timeline.h.
// docs/core.md explains the design.
#ifndef ICP_SOURCE_H
#define ICP_SOURCE_H

#include <stddef.h>

#include "artefact.h"
#include "artery.h"
#include "beat.h"
#include "dial.h"
#include "records.h"
#include "span.h"
#include "tone.h"
#include "transducer.h"

// The buffers that one call of icp_source_fill writes to. The caller sets every field but the last.
typedef struct {
    int32_t count;         // how many samples to write to each channel
    int32_t *icp;          // ICP as the sensor reads it
    int32_t *abp;          // arterial pressure
    int32_t *trend;        // mean ICP without breath, pulse or drift; 0 if it is not wanted
    int32_t *unrounded;    // ICP before the sensor rounds it; 0 if it is not wanted
    icp_record_t *records; // the ground truth that arises in the block
    size_t record_bytes;   // the size of `records`
    int32_t arisen;        // set to the number of records that arose, which may be more than fit
} icp_block_t;

// The whole state of a source. The caller provides the memory, and need not look inside.
typedef struct {
    int32_t abp_left;                // samples until the next arterial onset
    int32_t icp_wait;                // samples until the ICP beat that is waiting begins, or -1 if none is waiting
    int32_t current;                 // which of `beats` is playing
    uint32_t reported;               // a bit for each state that the records have last given as in force
    uint32_t fired;                  // a bit for each event that has started since the states were last reported
    uint32_t height_limit;           // the bit of limit-height if this beat's height is held at its limit, else 0
    int32_t clip_left;               // how many more starts of a second until limit-output ends
    uint32_t crossed;                // the bit of limit-crossed if a pair is crossed in this span, else 0
    q40_t apnoea;                    // the amount of apnoea in this span
    bool sensing;                    // whether a transducer has anything to do in this span
    uint8_t plays[2];                // ICP_PLAYS_*, for ICP and for arterial pressure
    int32_t step;                    // the step to which the sensor rounds, in mmHg x 2^22, or 0
    int32_t level;                   // the sensor's last reading, which icp_round keeps
    icp_span_t span;                 // the levels and the breath until the next change
    icp_tone_t tone;                 // the test signal
    icp_heart_t heart;               // the rhythm
    icp_breath_t breath;             // the phase of breathing
    icp_transducer_t transducers[2]; // the line and the transducer of each channel
    icp_dial_t dials[2];             // the dial of each channel
    icp_beat_t beats[2];             // the ICP beat that is playing, and the one before or after it
    icp_trend_t trend;               // all that is slower than a breath
    icp_artefacts_t artefacts;       // the smoothing and the artefacts
    icp_patient_t patient;           // the shapes of the lifelike pulse
    icp_artery_t artery;             // the patient's arterial pulse
    icp_timeline_t timeline; // the settings and the cues; this is last, because a start clears all that is before it
} icp_source_t;

// Give a source the default settings and an empty timeline. Call this first. The source gives 0 mmHg until it is
// started.
void icp_source_reset(icp_source_t *source);

// Carry out a cue at the next sample, whatever its time. A setting also holds for each later start, and on a running
// source the patient's levels glide to it. Events need a running source.
int icp_source_change(icp_source_t *source, const icp_cue_t *cue);

// Return a parameter's present raw value, which the timeline may have moved. The id must be valid.
int32_t icp_source_get(const icp_source_t *source, int32_t parameter);

// Add a cue. On a running source it also runs in this pass, if its time is still to come.
int icp_source_schedule(icp_source_t *source, const icp_cue_t *cue);

// Begin at sample 0, from the settings and the timeline.
int icp_source_start(icp_source_t *source, int32_t fs);

// Return a bit for each event and condition in force, at the place of its id as a state.
uint32_t icp_source_active(const icp_source_t *source);

// Return the microlitres that the shunt and the device have taken before the next sample.
int32_t icp_source_drained(const icp_source_t *source);

// Write the next block of samples, and its records.
void icp_source_fill(icp_source_t *source, icp_block_t *block);

#endif
