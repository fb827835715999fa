#include "station.h"

static int16_t samples[CHANNELS][HISTORY];
static uint8_t counts[CHANNELS];

void history_record(unsigned channel, int16_t sample) {
    for (int age = HISTORY - 1; age > 0; age--)
        samples[channel][age] = samples[channel][age - 1];
    samples[channel][0] = sample;
    if (counts[channel] < HISTORY)
        counts[channel]++;
}

int history_mean(unsigned channel) {
    int16_t *row = samples[channel];
    int total = row[0] + row[1] + row[2] + row[3] + row[4] + row[5] + row[6] + row[7];
    return total / counts[channel];
}

void history_reset(unsigned channel) {
    counts[channel] = 0;
    for (int age = 0; age < HISTORY; age++)
        samples[channel][age] = 0;
}
