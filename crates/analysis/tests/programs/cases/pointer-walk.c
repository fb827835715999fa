// Pointers walk an array up to an end pointer, one step too far, and up to the end of a different array.
extern int __VERIFIER_nondet_int(void);

static int left[10], right[10];

int main(void) {
    int *const end = left + 10;
    for (int *p = left; p != end; ++p)
        *p = 3;
    for (int *from = end, *to = right; from > left;)
        *to++ = *--from;
    int seen = 0;
    if (__VERIFIER_nondet_int()) {
        for (const int *p = left; p <= end; ++p)
            seen = *p; // alarm: bounds
    }
    if (__VERIFIER_nondet_int()) {
        const int *p = right;
        if (p < end) // alarm: pointer-compare
            return 1;
    }
    return right[9];
}
