// icpsim's own classifier, behind the function that icpsim calls in a classifier of yours.
#include "icp_classify.h"

#include "classifier.h"

int icp_classify(const int16_t *window, int count) {
    static classifier_t classifier;
    classifier_result_t result = {.pattern = PATTERN_UNDECIDED};
    classifier_reset(&classifier);
    for (int i = 0; i < count; i++) {
        classifier_push(&classifier, window[i], &result);
    }
    return (int)result.pattern;
}
