#include <stdio.h>
#include <string.h>

#include "station.h"

static bool read_byte(uint8_t *byte) {
    int next = getchar();
    if (next == EOF)
        return false;
    *byte = (uint8_t)next;
    return true;
}

/* A frame is a command, a length, that many bytes, and the sum of those. */
bool frame_read(struct frame *frame) {
    memset(frame, 0, sizeof *frame);
    if (!read_byte(&frame->command) || !read_byte(&frame->length))
        return false;
    if (frame->length > sizeof *frame)
        return false;

    uint8_t sum = 0, byte = 0;
    for (unsigned i = 0; i < frame->length; i++) {
        if (!read_byte(&byte))
            return false;
        frame->payload[i] = byte;
        sum += byte;
    }
    return read_byte(&byte) && byte == sum;
}
