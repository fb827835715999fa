#include <stdint.h>

#include "uart.h"

struct uart {
    volatile uint32_t status, data;
};

#define UART ((struct uart *)0x40004400)
enum { RECEIVED = 1 << 5, CAN_SEND = 1 << 7 };

char uart_read(void) {
    while (!(UART->status & RECEIVED)) {}
    return (char)UART->data;
}

void uart_write(char byte) {
    while (!(UART->status & CAN_SEND)) {}
    UART->data = byte;
}
