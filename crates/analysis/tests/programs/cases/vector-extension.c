// Lanes of an integer vector are masked and offset together and then used singly as indices and divisors.
#include <assert.h>
extern int __VERIFIER_nondet_int(void);
extern unsigned int __VERIFIER_nondet_uint(void);

typedef unsigned lanes __attribute__((vector_size(16)));
static int bucket[8];

int main(void) {
    unsigned seed = __VERIFIER_nondet_uint();
    lanes hashed = { seed, seed >> 4, seed >> 8, seed >> 12 };
    lanes index = hashed & (lanes){ 7, 7, 7, 7 };
    lanes bumped = index + (lanes){ 1, 1, 1, 1 };
    for (int lane = 0; lane < 4; lane++)
        bucket[index[lane]] = 1;
    unsigned share = 64u / bumped[2];
    assert(share >= 8);
    if (__VERIFIER_nondet_int())
        bucket[bumped[0]] = 2; // alarm: bounds
    if (__VERIFIER_nondet_int())
        share = 64u / index[3]; // alarm: div-zero
    return (int)share;
}
