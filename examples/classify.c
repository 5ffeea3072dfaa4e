// The classifier alone, as an implant would use it, with a file in place of the converter.
//
//   icpsim export-classifier ours
//   cc -std=c99 ours/classif*.c -o classify
//   icpsim simulate normal --duration 1m --out icp.csv
//   ./classify icp.csv
//
// The file has a header, then the time in seconds and ICP in mmHg, with a comma between them, at 100 Hz or more.
// An empty ICP cell is a missing sample, and so is a jump in time. `icpsim classify` reads many other layouts.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "classifier.h"

#define TICK_US (1000000 / CLASSIFIER_FS)
#define LONGEST_STEP_US (TICK_US + TICK_US / 100)
#define LONGEST_GAP_S 86400
#define LIMIT_MMHG 511

typedef struct {
    double time_s, icp_mmhg;
    bool is_missing;
} row_t;

// Stands in for a converter at 100 Hz: each of its samples is the mean pressure over 10 ms.
typedef struct {
    int64_t now_us;
    double sum_mmhg_us;
    bool is_spoilt;
} converter_t;

static classifier_t classifier;
static long line_number;

// This is all that an implant does with a sample.
static void on_sample(int16_t icp_steps) {
    classifier_result_t result;
    if (classifier_push(&classifier, icp_steps, &result)) {
        printf("%d,%d\n", (int)result.pattern, (int)((result.heart_rate_bpm_q6 + 32) >> 6));
    }
}

// Hold a row's pressure at the converter until `end_us`.
static void hold(converter_t *converter, const row_t *row, int64_t end_us) {
    while (converter->now_us < end_us) {
        int64_t tick_us = (converter->now_us / TICK_US + 1) * TICK_US, until_us = end_us < tick_us ? end_us : tick_us;
        converter->sum_mmhg_us += row->icp_mmhg * (double)(until_us - converter->now_us);
        converter->is_spoilt |= row->is_missing;
        converter->now_us = until_us;
        if (until_us == tick_us) {
            double steps = converter->sum_mmhg_us / TICK_US * CLASSIFIER_STEPS_PER_MMHG;
            // Counting from the lowest step makes the cast round negative pressures the same way.
            on_sample(converter->is_spoilt ? CLASSIFIER_MISSING
                                           : (int16_t)((int32_t)(steps - INT16_MIN + 0.5) + INT16_MIN));
            *converter = (converter_t){.now_us = tick_us};
        }
    }
}

static void refuse(const char *problem) {
    fprintf(stderr, "classify: line %ld: %s\n", line_number, problem);
    exit(2);
}

// Pass over the header and empty rows. Return false at the end of the file.
static bool read_row(FILE *file, row_t *row) {
    for (char line[1024], *comma, *end; fgets(line, sizeof line, file);) {
        row->time_s = strtod(line, &comma);
        if ((++line_number == 1 && comma == line) || !line[strspn(line, " ,\r\n")]) {
            continue;
        }
        if (comma == line || *comma != ',') {
            refuse("a row must begin with a time in seconds and a comma");
        }
        row->icp_mmhg = strtod(comma + 1, &end);
        if (!strchr(",\r\n", end[strspn(end, " ")])) {
            refuse("the pressure is not a number");
        }
        row->is_missing = end == comma + 1 || !(row->icp_mmhg > -LIMIT_MMHG && row->icp_mmhg < LIMIT_MMHG);
        return true;
    }
    return false;
}

int main(int argc, char **argv) {
    FILE *file = argc == 2 ? fopen(argv[1], "r") : NULL;
    row_t row, next;
    if (!file || !read_row(file, &row)) {
        fputs("usage: classify FILE.csv, with a header, then time_s,icp_mmhg at 100 Hz or more\n", stderr);
        return 2;
    }
    classifier_reset(&classifier);
    puts("pattern,heart_rate_bpm");

    converter_t converter = {0};
    int64_t step_us = 0;
    for (double start_s = row.time_s; read_row(file, &next); row = next) {
        if (!(next.time_s > row.time_s && next.time_s < row.time_s + LONGEST_GAP_S)) {
            refuse("the time must rise from row to row, and by less than a day");
        }
        int64_t next_us = (int64_t)((next.time_s - start_s) * 1e6 + 0.5);
        if (next_us - converter.now_us <= LONGEST_STEP_US) {
            step_us = next_us - converter.now_us;
        } else if (step_us) {
            hold(&converter, &row, converter.now_us + step_us);
            row.is_missing = true;
        } else {
            refuse("the rate is below 100 Hz, or the time is not in seconds");
        }
        hold(&converter, &row, next_us);
    }
    // The last row lasts one step. The extra half covers any rounding of the times.
    hold(&converter, &row, converter.now_us + step_us + step_us / 2);
    fclose(file);
    return 0;
}
