// Integers passed through a user-defined variadic function come back as an index and a divisor.
#include <stdarg.h>
extern int __VERIFIER_nondet_int(void);

static int largest(int count, ...) {
    va_list args;
    va_start(args, count);
    int best = 0;
    for (int i = 0; i < count; i++) {
        int next = va_arg(args, int);
        if (next > best)
            best = next;
    }
    va_end(args);
    return best;
}

int main(void) {
    int slots[6] = { 0 };
    slots[largest(3, 1, 5, 2)] = 1;
    int ratio = 60 / largest(2, -4, 3);
    if (__VERIFIER_nondet_int())
        slots[largest(4, 0, 2, 6, 1)] = 1; // alarm: bounds
    if (__VERIFIER_nondet_int())
        ratio = 60 / largest(2, -4, -3); // alarm: div-zero
    return ratio + slots[5];
}
