// Values that pass through a volatile register or an empty assembly statement are checked once and used later.
extern int __VERIFIER_nondet_int(void);
extern unsigned int __VERIFIER_nondet_uint(void);

static volatile unsigned status_register;
static const int baud[4] = { 1200, 9600, 57600, 115200 };

static void poll_hardware(void) {
    status_register = __VERIFIER_nondet_uint();
}

static unsigned opaque(unsigned value) {
    __asm__ volatile("" : "+r"(value));
    return value;
}

int main(void) {
    int rate = 0;
    poll_hardware();
    unsigned snapshot = status_register;
    if (snapshot < 4) {
        poll_hardware();
        __asm__ volatile("" ::: "memory");
        rate = baud[snapshot];
    }
    if (__VERIFIER_nondet_int() && status_register < 4) {
        poll_hardware();
        rate = baud[status_register]; // alarm: bounds
    }
    if (__VERIFIER_nondet_int())
        rate = baud[opaque(snapshot & 7u)]; // alarm: bounds
    return rate == baud[opaque(snapshot) & 3u];
}
