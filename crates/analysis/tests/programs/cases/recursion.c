// Directly recursive functions with a bounded depth index a table and multiply their way up.
extern int __VERIFIER_nondet_int(void);

static int trail[8];

static void descend(int depth) {
    if (depth >= 8)
        return;
    trail[depth] = depth;
    descend(depth + 1);
}

static void descend_far(int depth) {
    if (depth > 8)
        return;
    trail[depth] = depth; // alarm: bounds
    descend_far(depth + 1);
}

static int power_of_ten(int n) {
    if (n == 0)
        return 1;
    return 10 * power_of_ten(n - 1); // alarm: signed-overflow
}

int main(void) {
    int n = __VERIFIER_nondet_int();
    if (n < 0 || n > 12)
        return 0;
    descend(n);
    if (__VERIFIER_nondet_int())
        descend_far(n);
    if (__VERIFIER_nondet_int())
        return power_of_ten(n) > 1000;
    return trail[7];
}
