#include <stdio.h>

#include "station.h"

static void execute(const struct frame *frame) {
    unsigned channel = frame->payload[0];
    if (channel >= CHANNELS)
        return;
    switch (frame->command) {
    case RECORD:
        history_record(channel, (int16_t)(frame->payload[1] << 8 | frame->payload[2]));
        break;
    case REPORT:
        printf("channel %u: %d\n", channel, history_mean(channel));
        break;
    case RESET:
        history_reset(channel);
        break;
    }
}

int main(void) {
    struct frame frame;
    while (frame_read(&frame))
        execute(&frame);

    /* Forget the last channel, which holds the calibration. */
    history_reset(CHANNELS);
    return 0;
}
