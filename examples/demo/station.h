/* A weather station that takes commands over a serial line. */
#ifndef STATION_H
#define STATION_H

#include <stdbool.h>
#include <stdint.h>

enum { MAX_PAYLOAD = 16, CHANNELS = 4, HISTORY = 8 };
enum command { RECORD = 1, REPORT, RESET };

struct frame {
    uint8_t command;
    uint8_t length;
    uint8_t payload[MAX_PAYLOAD];
};

bool frame_read(struct frame *frame);

void history_record(unsigned channel, int16_t sample);
int history_mean(unsigned channel);
void history_reset(unsigned channel);

#endif
