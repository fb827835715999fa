// A write that may cover part of a cell gives a mix of the old value and the new.
#include <string.h>
unsigned __VERIFIER_nondet_uint(void);

int main(void) {
    unsigned short word = 0x0101, zero = 0;
    memcpy(&word, &zero, __VERIFIER_nondet_uint() % 3);
    if (__VERIFIER_nondet_uint())
        return 1 / (word - 0x0100); // alarm: div-zero

    int small[4] = {1, 1, 1, 1}, large[4] = {2, 2, 2, 2};
    memcpy(small, large, __VERIFIER_nondet_uint() % 5 * sizeof(int));
    int quotient = 10 / small[3]; // safe: div-zero

    unsigned pair[2] = {0x0101, 0x0101};
    ((unsigned char *)pair)[__VERIFIER_nondet_uint() % 8] = 0;
    return quotient / (pair[1] - 1); // alarm: div-zero
}
