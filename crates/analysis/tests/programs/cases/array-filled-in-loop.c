// Two local tables are filled by loops, one completely and one at even positions only, and then read.
#include <assert.h>
extern int __VERIFIER_nondet_int(void);
extern unsigned int __VERIFIER_nondet_uint(void);

int main(void) {
    int weight[40];
    int sparse[40];
    for (int i = 0; i < 40; i++)
        weight[i] = 2 * i + 1;
    for (int i = 0; i < 40; i += 2)
        sparse[i] = i;
    unsigned k = __VERIFIER_nondet_uint() % 40u;
    int share = 1000 / weight[k];
    assert(share >= 12);
    if (__VERIFIER_nondet_int()) {
        if (sparse[k] > 10) // alarm: uninit
            return 1;
    }
    return 0;
}
