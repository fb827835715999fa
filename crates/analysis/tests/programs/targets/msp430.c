// On MSP430 an `int` and a pointer have 16 bits.
// options: --target msp430
#include <overproof.h>

int main(void) {
    unsigned char level = __VERIFIER_nondet_uchar();
    __ikos_assert(sizeof(int) == 2 && sizeof(void *) == 2); // safe: assert
    long wide = level * 200L; // safe: signed-overflow
    int narrow = level * 200; // alarm: signed-overflow
    char table[4] = {0}, copy[4];
    __builtin_memcpy(copy, table, level % 5); // safe: bounds
    __builtin_memcpy(copy, table, level % 6); // alarm: bounds
    char *block = __builtin_malloc(4);
    if (block)
        copy[0] = table[(unsigned)block % 4 * 2]; // alarm: bounds
    return 1u << level % 17 > wide + narrow; // alarm: shift
}
