/* One arm of a switch picks an offset that, plus two, is one past the buffer. */
#include <stdint.h>
extern int __VERIFIER_nondet_int(void);

enum { OUT = 6, OPEN = 8, CLOSE = 4 };

int main(void) {
    uint8_t command[16];
    uint8_t length;
    switch (__VERIFIER_nondet_int()) {
    case OPEN: length = OUT + OPEN; break;
    case CLOSE: length = OUT + CLOSE; break;
    default: length = OUT; break;
    }
    command[length + 1] = 0;
    command[length + 2] = 0; // alarm: bounds
    return 0;
}
