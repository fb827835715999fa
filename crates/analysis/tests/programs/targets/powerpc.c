// PowerPC has the most significant byte first, and an unsigned `char`.
// options: --target powerpc-unknown-eabi
#include <overproof.h>

union Word { unsigned whole; unsigned char bytes[4]; };
struct Flags { unsigned high : 4, low : 4; };

int main(void) {
    static int table[256];
    union Word word = {0x01020300};
    __ikos_assert(word.bytes[0] == 1); // safe: assert
    union { struct Flags flags; unsigned char first; } packed = {0};
    packed.flags.high = 3;
    __ikos_assert(packed.first == 0x30); // safe: assert
    table[__VERIFIER_nondet_char()] = 1; // safe: bounds
    return 1 / word.bytes[3]; // error: div-zero
}
