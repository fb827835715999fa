// The four verdicts, and what the analysis goes on with after each.
// options: --effort fast
#include <assert.h>
int __VERIFIER_nondet_int(void);
static int table[10];

static int at(int index) { return table[index]; } // error: bounds

int main(void) {
    int n = __VERIFIER_nondet_int();
    table[n] = 1; // alarm: bounds
    table[n] = 2; // safe: bounds
    assert(n < 10); // safe: assert
    if (n > 9)
        return 1; // dead
    at(n);
    if (__VERIFIER_nondet_int())
        at(10);
    if (__VERIFIER_nondet_int())
        assert(n > 20); // error: assert
    int unset;
    if (__VERIFIER_nondet_int())
        return 100 / unset; // error: uninit // alarm: div-zero
    table[10] = 0; // error: bounds
    return table[11]; // error: bounds
}
