// Joins choose a room for a pointer that is still all zero bytes, and a filled prefix anew.
#include <stdlib.h>

int __VERIFIER_nondet_int(void);

static int *block, *other;
static int length;

static int *boxed(int value) {
    int *box = malloc(sizeof *box);
    if (!box)
        exit(0);
    *box = value;
    return box;
}

int main(void) {
    int array[8] = {1, 2, 3, 4, 5, 6, 7};
    int *last = &array[__VERIFIER_nondet_int() & 7];
    while (__VERIFIER_nondet_int()) {
        while (__VERIFIER_nondet_int()) {
            other = last;
            last = boxed(1);
            int wanted = (__VERIFIER_nondet_int() & 7) + 1;
            int *grown = realloc(block, wanted * sizeof(int));
            if (grown) {
                for (int i = block ? length : 0; i < wanted; i++)
                    grown[i] = 1;
                block = grown;
                length = wanted;
            }
            if (other)
                array[0] = length / *other; // alarm: div-zero
        }
    }
    return 0;
}
