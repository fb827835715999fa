// A mask that may be negative may also be zero, and clear every bit.
int __VERIFIER_nondet_int(void);

static volatile unsigned sink;

int main(void) {
    int mask = __VERIFIER_nondet_int(), low = __VERIFIER_nondet_int();
    if (mask < -3 || mask > 9 || low < 100 || low > 200)
        return 0;
    unsigned kept = (unsigned)low & mask;
    sink = 1000 / kept; // alarm: div-zero
    if (mask < 0)
        sink = 1000 / ((unsigned)low & mask); // safe: div-zero
    return 0;
}
