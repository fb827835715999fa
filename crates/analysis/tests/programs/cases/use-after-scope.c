// Pointers to block-scoped variables are used inside their blocks and after the blocks have ended.
extern int __VERIFIER_nondet_int(void);

int main(void) {
    int fallback = 5;
    int *chosen = &fallback;
    int total = 0;
    {
        int inner = 8;
        int *near = &inner;
        total += *near + *chosen;
    }
    if (__VERIFIER_nondet_int()) {
        {
            int temporary = 13;
            chosen = &temporary;
            total += *chosen;
        }
        return *chosen; // alarm: lifetime
    }
    if (__VERIFIER_nondet_int()) {
        for (int round = 0; round < 2; round++) {
            int slot = round;
            chosen = &slot;
        }
        return total + *chosen; // alarm: lifetime
    }
    return total + *chosen;
}
