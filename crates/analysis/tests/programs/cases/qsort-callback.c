// Comparison functions that only qsort calls order arbitrary integers by comparing or by subtracting.
#include <stdlib.h>
extern int __VERIFIER_nondet_int(void);

static int by_comparison(const void *left, const void *right) {
    int a = *(const int *)left, b = *(const int *)right;
    return (a > b) - (a < b);
}

static int by_difference(const void *left, const void *right) {
    int a = *(const int *)left, b = *(const int *)right;
    return a - b; // alarm: signed-overflow
}

int main(void) {
    int keys[5];
    for (int i = 0; i < 5; i++)
        keys[i] = __VERIFIER_nondet_int();
    if (__VERIFIER_nondet_int())
        qsort(keys, 5, sizeof keys[0], by_difference);
    else
        qsort(keys, 5, sizeof keys[0], by_comparison);
    return keys[0] < keys[4];
}
