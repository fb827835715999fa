// A scalar assigned on only one branch is read after the branches join.
extern int __VERIFIER_nondet_int(void);

int main(void) {
    int mode = __VERIFIER_nondet_int();
    int gain, offset;
    if (mode > 3) {
        gain = 4;
        offset = 1;
    } else {
        gain = 2;
    }
    int score = gain * 10;
    if (mode > 3)
        score += offset;
    if (__VERIFIER_nondet_int()) {
        if (offset > 0) // alarm: uninit
            score++;
    }
    return score;
}
