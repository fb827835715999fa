/* What is left of a buffer is a signed difference that is compared as unsigned. */
#include <stddef.h>

extern unsigned input(void);
extern unsigned char packet[3000];

static int last_byte(size_t size) {
    if (size > sizeof packet)
        return -1;
    int last = 0;
    for (const unsigned char *at = packet, *end = packet + size; at < end;) {
        size_t length = *at++; // safe: bounds
        if (length == 0 || (size_t)(end - at) < length)
            return -1;
        last = at[length - 1]; // safe: bounds
        at += length;
    }
    return last;
}

static int last_byte_wrong(size_t size) {
    if (size > sizeof packet)
        return -1;
    int last = 0;
    for (const unsigned char *at = packet, *end = packet + size; at < end;) {
        size_t length = *at++; // safe: bounds
        if (length == 0 || (size_t)(end - at) + 1 < length)
            return -1;
        last = at[length - 1]; // alarm: bounds
        at += length;
    }
    return last;
}

int main(void) { return input() ? last_byte(input()) : last_byte_wrong(input()); }
