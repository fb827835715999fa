// An input selects an entry of a constant table of operations that has a hole and one unguarded operation.
extern int __VERIFIER_nondet_int(void);
extern unsigned char __VERIFIER_nondet_uchar(void);

typedef int (*binary_op)(int, int);

static int op_add(int a, int b) { return a + b; }
static int op_mul(int a, int b) { return a * b; }
static int op_rem(int a, int b) {
    return a % b; // alarm: div-zero
}

static const binary_op ops[4] = { op_add, op_mul, op_rem, 0 };

int main(void) {
    int a = __VERIFIER_nondet_uchar();
    int b = __VERIFIER_nondet_uchar();
    int code = __VERIFIER_nondet_uchar();
    int out = ops[code & 1](a, b);
    if (__VERIFIER_nondet_int() && code < 3)
        out = ops[code](a, b);
    if (__VERIFIER_nondet_int() && code < 4)
        out = ops[code](a, 1); // alarm: null
    if (__VERIFIER_nondet_int() && code != 3 && code <= 4)
        out = ops[code](a, 1); // alarm: bounds // imprecise: null
    return out > 0;
}
