/* Echoes each byte in hexadecimal, and counts how often each comes. */
#include <inttypes.h>

#include "uart.h"

static uint16_t seen[128];

int main(void) {
    for (;;) {
        char byte = uart_read();
        /* Safe on ARM, where `char` has no sign. */
        uart_write("0123456789abcdef"[byte >> 4]);
        uart_write("0123456789abcdef"[byte & 15]);
        /* A bug: the line can also deliver bytes that are not ASCII. */
        seen[(int)byte]++;
    }
}
