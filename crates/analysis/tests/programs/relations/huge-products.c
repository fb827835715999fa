// options: -d zone
// A product of two 64-bit numbers may lie wholly beyond the bounds that the relations are read with.
typedef unsigned long long u64;
int __VERIFIER_nondet_int(void);

static u64 near(u64 base) { return base + (u64)(__VERIFIER_nondet_int() & 8); }

int main(void) {
    u64 shifted = near(0x510e527fade682d1) << 50;
    if (shifted == 0x510e527fade682d9ull << 50)
        return 1 / __VERIFIER_nondet_int(); // alarm: div-zero
    u64 multiplied = near(0x510e527fade682d1) * 0x9e3779b97f4a7c15;
    if (multiplied == 0x510e527fade682d1ull * 0x9e3779b97f4a7c15)
        return 2 / __VERIFIER_nondet_int(); // alarm: div-zero
    long long large = (long long)near(0x510e527fade682d1);
    if (__VERIFIER_nondet_int())
        return large * -0x6e3779b97f4a7c15 > 0; // error: signed-overflow
    return 0;
}
