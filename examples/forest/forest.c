// A classifier for icpsim: the features of train.py, and the forest that it wrote.
#include "forest.h"

#define SLOPES 20

int icp_classify(const int16_t *window, int count) {
    int32_t beat[SLOPES + 1] = {0}, low = INT32_MAX, high = INT32_MIN;
    for (int start = 10; start <= 290; start += 140) {
        int upstroke = start;
        for (int at = start; at < start + 140; at++) {
            if (window[at + 8] - window[at] > window[upstroke + 8] - window[upstroke]) {
                upstroke = at;
            }
        }
        for (int i = 0; i <= SLOPES; i++) {
            beat[i] += window[upstroke - 6 + 3 * i];
        }
    }
    for (int i = 0; i <= SLOPES; i++) {
        low = beat[i] < low ? beat[i] : low;
        high = beat[i] > high ? beat[i] : high;
    }
    int16_t slopes[SLOPES];
    for (int i = 0; i < SLOPES; i++) {
        slopes[i] = 100 * (beat[i + 1] - beat[i]) / (high - low + 1);
    }
    return forest_predict(slopes, SLOPES);
}
