// Recursion of unknown depth is a fixpoint that leaves alone what it does not write.
unsigned __VERIFIER_nondet_uint(void);
static int divisor = 3, *escaped;

static void pass_down(int *outer) {
    int own = 1;
    if (__VERIFIER_nondet_uint())
        pass_down(&own);
    *outer = 0; // safe: lifetime
    escaped = &own;
    if (__VERIFIER_nondet_uint())
        own = 1 / own; // alarm: div-zero
}

static int odd(unsigned n);
static int even(unsigned n) { return n == 0 ? 1 : odd(n - 1); }
static int odd(unsigned n) { return n == 0 ? 0 : even(n - 1); }

static int fibonacci(int n) { return n < 2 ? n : fibonacci(n - 1) + fibonacci(n - 2); } // safe: signed-overflow

int main(void) {
    int top = 1, pair[2] = {4, 5};
    pass_down(&top);
    int result = pair[even(__VERIFIER_nondet_uint())] / divisor; // safe: bounds, div-zero
    result += fibonacci(15);
    return result + *escaped; // alarm: lifetime
}
