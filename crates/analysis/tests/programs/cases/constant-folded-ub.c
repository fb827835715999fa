// Shifts and divisions whose operands are all literals are valid in some places and undefined in others.
#include <limits.h>
extern int __VERIFIER_nondet_int(void);

int main(void) {
    long long wide = 1LL << 40;
    unsigned top = 1u << 31;
    int half = INT_MIN / 2;
    int value = 0;
    if (__VERIFIER_nondet_int())
        value = 1 << 40; // alarm: shift
    if (__VERIFIER_nondet_int())
        value = INT_MIN / -1; // alarm: signed-overflow
    if (__VERIFIER_nondet_int())
        value = 0x60000000 << 2; // alarm: shift
    if (__VERIFIER_nondet_int())
        value = 7 / (4 - 4); // alarm: div-zero
    return wide > top && half < value;
}
