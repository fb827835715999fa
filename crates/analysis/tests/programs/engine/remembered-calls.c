// A call is answered from memory only if all that it reads is the same.
unsigned __VERIFIER_nondet_uint(void);
static int table[64], offset, unrelated;

static int sum(const int *weights) {
    int total = 0;
    for (int i = 0; i < 32; i++)
        total += table[i + offset] + weights[i & 1]; // alarm: bounds
    return total;
}

static void count(int *counter) {
    for (int i = 0; i < 100; i++)
        *counter = i;
}

int main(void) {
    int ones[2] = {1, 1}, first = 0, second = 0;
    sum(ones);
    unrelated = 5;
    int quotient = 1 / sum(ones) + 1 / unrelated; // safe: div-zero
    count(&first);
    count(&second);
    quotient += 1 / first + 1 / second; // safe: div-zero
    ones[0] = -1;
    if (__VERIFIER_nondet_uint())
        return 1 / sum(ones); // error: div-zero
    offset = 33;
    return sum(ones) + quotient;
}
