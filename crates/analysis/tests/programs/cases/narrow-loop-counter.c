// Eight-bit counters walk a table upwards, through a full wrap, and downwards past zero.
#include <assert.h>
#include <stdint.h>
extern int __VERIFIER_nondet_int(void);

static uint8_t gamma_table[200];
static uint8_t seen[256];

int main(void) {
    uint8_t i;
    for (i = 0; i < 200; i++)
        gamma_table[i] = (uint8_t)(i / 2);
    assert(i == 200);
    uint8_t code = 0;
    do {
        seen[code] = 1;
    } while (++code != 0);
    for (i = 200; i-- > 0;)
        seen[gamma_table[i]] = 2;
    if (__VERIFIER_nondet_int()) {
        for (i = 199; i < 256; i--)
            gamma_table[i] = 0; // alarm: bounds
    }
    return seen[0];
}
