// On 32-bit RISC-V a `long` has 32 bits, and extra arguments are found by their alignment.
// options: --target riscv32-unknown-elf
#include <overproof.h>
#include <stdarg.h>

static long long second(int count, ...) {
    va_list list;
    va_start(list, count);
    int first = va_arg(list, int);
    long long wide = va_arg(list, long long); // safe: bounds, uninit
    va_end(list);
    return first + wide;
}

int main(void) {
    __ikos_assert(second(2, 1, 1LL << 40) == (1LL << 40) + 1); // safe: assert
    long product = (long)__VERIFIER_nondet_ushort() * 32768; // safe: signed-overflow
    return product * 2 > 0; // alarm: signed-overflow
}
