// A call that learns of its argument from a related cell depends on that cell, though it never loads it.
// options: -d zone
int __VERIFIER_nondet_int(void);
void reach_error(void);
static int previous, busy[64];

static void work(int round) {
    for (int i = 0; i < 64; i++)
        busy[i] = __VERIFIER_nondet_int() ? round : 0;
}

int main(void) {
    for (int round = 0; round < 5000; round++) {
        work(round);
        if (__VERIFIER_nondet_int() && previous == 18)
            return 1;
        if (__VERIFIER_nondet_int() && previous == 36)
            return 2;
        previous = round;
    }
    reach_error(); // alarm: assert
    return 0;
}
