// Resample and classify standard input, as drive.py does, for a build with sanitizers.
#include <stdio.h>
#include <stdlib.h>

#include "classifier.h"
#include "resampler.h"

int main(int argc, char **argv) {
    // On the heap, so that a read just past the window is caught.
    classifier_t *classifier = malloc(sizeof *classifier);
    resampler_t resampler;
    if (argc != 2 || !classifier || !resampler_reset(&resampler, atoi(argv[1]))) {
        return 2;
    }
    classifier_reset(classifier);
    uint32_t checksum = 0;
    for (int32_t icp_q16; fread(&icp_q16, sizeof icp_q16, 1, stdin);) {
        int16_t sample;
        classifier_result_t result;
        if (resampler_push(&resampler, icp_q16, &sample)) {
            checksum = (checksum * 31u + (uint16_t)sample) & 0xFFFFFF;
            if (classifier_push(classifier, sample, &result)) {
                printf("%d\n%d\n%d\n%d\n", result.pattern, result.heart_rate_bpm_q6, result.amplitude_steps,
                       result.mean_steps);
            }
        }
    }
    printf("%u\n", checksum);
    free(classifier);
    return 0;
}
