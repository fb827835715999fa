/* A pointer moves on while a length shrinks, by amounts that a callee has checked. */
#include <stdint.h>

extern unsigned input(void);
extern uint8_t packet[4000];

static int header(const uint8_t *at, uint16_t left, uint16_t *eaten, uint16_t *length) {
    if (left < 1)
        return -1;
    if (at[0] < 128) { // safe: bounds
        *eaten = 1;
        *length = at[0];
        return *length < left ? 0 : -2;
    }
    if (left < 3)
        return -3;
    *eaten = 3;
    *length = at[1] * 256 + at[2]; // safe: bounds
    return *length + 3 <= left ? 0 : -4;
}

static int last_byte(uint16_t left) {
    const uint8_t *at = packet;
    int last = 0;
    if (left > sizeof packet)
        return -1;
    while (left) {
        uint16_t eaten, length;
        if (header(at, left, &eaten, &length))
            return -1;
        at += eaten;
        left -= eaten;
        if (length)
            last = at[length - 1]; // safe: bounds
        at += length;
        left -= length;
    }
    return last;
}

static int header_wrong(const uint8_t *at, uint16_t left, uint16_t *eaten, uint16_t *length) {
    if (left < 1)
        return -1;
    if (at[0] < 128) { // safe: bounds
        *eaten = 1;
        *length = at[0];
        return *length < left ? 0 : -2;
    }
    if (left < 3)
        return -3;
    *eaten = 3;
    *length = at[1] * 256 + at[2]; // safe: bounds
    return *length + 2 <= left ? 0 : -4;
}

static int last_byte_wrong(uint16_t left) {
    const uint8_t *at = packet;
    int last = 0;
    if (left > sizeof packet)
        return -1;
    while (left) {
        uint16_t eaten, length;
        if (header_wrong(at, left, &eaten, &length))
            return -1;
        at += eaten;
        left -= eaten;
        if (length)
            last = at[length - 1]; // alarm: bounds
        if (length > left)
            break;
        at += length;
        left -= length;
    }
    return last;
}

int main(void) {
    switch (input()) {
    case 0:
        return last_byte(input());
    case 1:
        return last_byte_wrong(input());
    }
    return 0;
}
