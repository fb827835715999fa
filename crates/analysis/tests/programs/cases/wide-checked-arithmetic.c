// Products of 64-bit inputs are formed in 128 bits and compared with the verdict of an overflow builtin.
#include <assert.h>
#include <stdint.h>
extern int __VERIFIER_nondet_int(void);
extern unsigned int __VERIFIER_nondet_uint(void);

static int64_t input64(void) {
    int64_t high = __VERIFIER_nondet_int();
    return high * 4294967296LL + __VERIFIER_nondet_uint();
}

int main(void) {
    int64_t a = input64();
    int64_t b = input64();
    __int128 product = (__int128)a * b;
    int64_t narrow;
    if (!__builtin_mul_overflow(a, b, &narrow))
        assert(product == narrow); // imprecise: assert
    unsigned __int128 flag = (unsigned __int128)1 << (__VERIFIER_nondet_uint() & 127u);
    if (__VERIFIER_nondet_int())
        product = product * a; // alarm: signed-overflow
    if (__VERIFIER_nondet_int())
        flag >>= __VERIFIER_nondet_uint() & 255u; // alarm: shift
    if (__VERIFIER_nondet_int())
        product = (__int128)(a * b); // alarm: signed-overflow
    return product > 0 && flag > 1;
}
