/* All state lives in one global struct: a write to its array must leave the other fields known. */
#include <stdint.h>
extern unsigned __VERIFIER_nondet_uint(void);

static struct {
    uint16_t depth;
    char name[20];
    uint32_t divisor;
    uint8_t history[8];
    uint8_t cursor;
} app = {.divisor = 4};

int main(void) {
    uint32_t total = 0;
    while (__VERIFIER_nondet_uint()) {
        app.name[__VERIFIER_nondet_uint() % 20] = (char)__VERIFIER_nondet_uint();
        app.history[app.cursor] = (uint8_t)__VERIFIER_nondet_uint();
        app.cursor = app.cursor == 7 ? 0 : app.cursor + 1;
        total += __VERIFIER_nondet_uint() / app.divisor;
    }
    app.name[__VERIFIER_nondet_uint() % 21] = 0; // alarm: bounds
    return total > 0;
}
