// A cursor into a heap block and the block's old address are used after the block has been reallocated.
#include <stdlib.h>
extern int __VERIFIER_nondet_int(void);

int main(void) {
    int *items = calloc(4, sizeof *items);
    if (!items)
        return 1;
    int *cursor = items + 2;
    *cursor = 17;
    int *grown = realloc(items, 64 * sizeof *grown);
    if (!grown) {
        int last = *cursor;
        free(items);
        return last;
    }
    grown[63] = grown[2];
    int result = grown[63];
    if (__VERIFIER_nondet_int())
        result = *cursor; // alarm: lifetime
    if (__VERIFIER_nondet_int())
        free(items); // alarm: lifetime
    free(grown);
    return result;
}
