// Declared addresses are valid memory that may hold anything; others are not.
// options: --target thumbv7m-none-eabi --hardware-addresses 0x40000000-0x4000000f
typedef struct { volatile unsigned status, data; unsigned plain[2]; } Uart;
#define UART ((Uart *)0x40000000)

int main(void) {
    int table[16] = {0};
    while (!(UART->status & 1)) { // safe: bounds
    }
    UART->data = 1; // safe: bounds
    table[UART->data & 15] = 1; // safe: bounds
    UART->plain[1] = 1; // safe: bounds
    table[0] = 1 / UART->plain[1]; // alarm: div-zero
    if (UART->status)
        return table[UART->data & 31]; // alarm: bounds
    return UART[1].status; // alarm: bounds
}
