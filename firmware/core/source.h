// The signal source: ICP and arterial pressure from settings and a timeline. The caller owns the state.
//
// Samples are mmHg x 65536. They do not depend on how the caller cuts them into blocks.
// Ids, ranges and raw values are in parameters.h; a call that refuses returns a code of timeline.h.
#ifndef ICP_SOURCE_H
#define ICP_SOURCE_H

#include <stddef.h>

#include "artefact.h"
#include "beat.h"
#include "records.h"
#include "span.h"
#include "tone.h"

// What one call of icp_source_fill writes to.
typedef struct {
    int32_t count;
    int32_t *icp;
    int32_t *abp;
    int32_t *trend;     // mean ICP without breath, pulse or drift; may be 0
    int32_t *unrounded; // ICP before the sensor rounds it; may be 0
    icp_record_t *records;
    size_t record_bytes; // the size of `records`
    int32_t arisen;      // set to the number of records, which may be more than fit
} icp_block_t;

typedef struct {
    int32_t abp_left;  // samples until the next arterial onset
    int32_t icp_wait;  // samples until the ICP beat that is waiting begins, or -1
    int32_t current;   // which of `beats` is playing
    uint32_t reported; // the states that the records have last given as on
    uint32_t fired;    // events started since then
    uint32_t height_limit;
    int32_t clip_left; // trend steps for which limit-output stays on
    int32_t noise[2];  // of ICP and arterial pressure
    uint32_t noise_counters[2];
    int32_t drop;        // what ICP reads during a drop
    int32_t step, level; // the sensor's step, or 0, and its last reading, in mmHg x 2^22
    icp_span_t span;
    icp_tone_t tone;
    icp_heart_t heart;
    icp_breath_t breath;
    icp_pulse_t abp_pulse;
    icp_beat_t beats[2];
    icp_trend_t trend;
    icp_artefacts_t artefacts;
    icp_patient_t patient;
    icp_timeline_t timeline; // last: a start clears all that is before it
} icp_source_t;

// Default settings and an empty timeline. Call it first. The source gives 0 mmHg until it is started.
void icp_source_reset(icp_source_t *source);

// Carry out a cue at the next sample, whatever its time. A setting also holds for each later start, and on a running
// source it makes no step. Events need a running source.
int icp_source_change(icp_source_t *source, const icp_cue_t *cue);

// The present raw value, which the timeline may have moved. The id must be valid.
int32_t icp_source_get(const icp_source_t *source, int32_t parameter);

// Add a cue. On a running source it also runs in this pass, if its time is still to come.
int icp_source_schedule(icp_source_t *source, const icp_cue_t *cue);

// Begin at sample 0, from the settings and the timeline.
int icp_source_start(icp_source_t *source, int32_t fs);

// A bit for each event and condition in force.
uint32_t icp_source_active(const icp_source_t *source);

// Microlitres that the shunt and the device have taken before the next sample.
int32_t icp_source_drained(const icp_source_t *source);

void icp_source_fill(icp_source_t *source, icp_block_t *block);

#endif
