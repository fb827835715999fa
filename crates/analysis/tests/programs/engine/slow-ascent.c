// A loop that changes one more cell in each round is cut short, which leaves its data initialized.
// options: --effort fast
#include <string.h>

int __VERIFIER_nondet_int(void);

int main(void) {
    int full[80] = {0}, partial[81];
    memset(partial, 0, sizeof full);
    while (__VERIFIER_nondet_int()) {
        memmove(full + 1, full, 79 * sizeof *full);
        memmove(partial + 1, partial, 79 * sizeof *full);
        full[0] = partial[0] = 1;
    }
    if (full[79]) // safe: uninit
        return partial[80]; // alarm: uninit
    return 0;
}
