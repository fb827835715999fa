// Free-running unsigned counters address a power-of-two ring through a mask.
#include <assert.h>
extern int __VERIFIER_nondet_int(void);
extern unsigned int __VERIFIER_nondet_uint(void);
extern unsigned char __VERIFIER_nondet_uchar(void);

#define CAPACITY 16u
static unsigned char ring[CAPACITY];
static unsigned produced, consumed;

static void put(unsigned char byte) {
    if (produced - consumed < CAPACITY)
        ring[produced++ & (CAPACITY - 1)] = byte;
}

static int take(void) {
    if (produced == consumed)
        return -1;
    return ring[consumed++ & (CAPACITY - 1)];
}

int main(void) {
    int last = 0;
    produced = consumed = __VERIFIER_nondet_uint();
    for (int step = 0; step < 100; step++) {
        if (__VERIFIER_nondet_int())
            put(__VERIFIER_nondet_uchar());
        else
            last = take();
    }
    assert(produced - consumed <= CAPACITY); // imprecise: assert
    if (__VERIFIER_nondet_int())
        last = ring[consumed & CAPACITY]; // alarm: bounds
    return last < 0;
}
