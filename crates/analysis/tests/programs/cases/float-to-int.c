// A floating-point input is scaled into a histogram index under guards that do or do not exclude the edge and NaN.
extern int __VERIFIER_nondet_int(void);
extern double __VERIFIER_nondet_double(void);

static unsigned histogram[8];

int main(void) {
    double x = __VERIFIER_nondet_double();
    if (x >= 0.0 && x < 1.0) {
        int bin = (int)(x * 8.0);
        histogram[bin]++;
    }
    if (__VERIFIER_nondet_int() && x >= 0.0 && x <= 1.0) {
        int bin = (int)(x * 8.0);
        histogram[bin]++; // alarm: bounds
    }
    if (x < -500.0 || x > 500.0)
        return 0;
    if (__VERIFIER_nondet_int())
        return (int)x == 3; // alarm: float-cast
    return histogram[0] > 0;
}
