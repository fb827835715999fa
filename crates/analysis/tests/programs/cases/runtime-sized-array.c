// A variable-length array is copied in reverse into a flexible array member of the same length.
#include <stdlib.h>
extern int __VERIFIER_nondet_int(void);

struct series { int length; int point[]; };

int main(void) {
    int n = __VERIFIER_nondet_int();
    if (n < 1 || n > 32)
        return 0;
    int staging[n];
    for (int i = 0; i < n; i++)
        staging[i] = i;
    struct series *s = malloc(sizeof *s + (size_t)n * sizeof s->point[0]);
    if (s == NULL)
        return 1;
    s->length = n;
    for (int i = 0; i < n; i++)
        s->point[i] = staging[n - 1 - i];
    int last = s->point[s->length - 1];
    if (__VERIFIER_nondet_int())
        last = staging[n]; // alarm: bounds // safe: uninit
    if (__VERIFIER_nondet_int())
        s->point[s->length] = 0; // alarm: bounds
    free(s);
    return last;
}
