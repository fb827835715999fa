// The checks that are off by default.
// options: -a align,unsigned-overflow,pointer-overflow,float-special,leak
#include <stdlib.h>
unsigned __VERIFIER_nondet_uint(void);
static _Alignas(8) char bytes[16];
static char *kept;

int main(void) {
    unsigned n = __VERIFIER_nondet_uint();
    *(int *)(bytes + 4) = 1; // safe: align
    *(int *)(bytes + 4 * (n & 1) + 1) = 1; // alarm: align
    unsigned half = n / 2 + 1; // safe: unsigned-overflow
    unsigned next = n + 1; // alarm: unsigned-overflow
    char *start = bytes;
    char *end = start + (n & 16); // safe: pointer-overflow
    char *beyond = start + (n & 31); // alarm: pointer-overflow
    double share = 1.0 / half; // safe: float-special
    double ratio = 1.0 / next; // alarm: float-special
    free(malloc(4));
    char *lost = malloc(4); // alarm: leak
    if (!(kept = malloc(4)))
        abort();
    return end == beyond && share < ratio && lost;
}
