// A recovery branch that is entered only through longjmp sees the globals as the failing callee left them.
#include <assert.h>
#include <setjmp.h>
extern int __VERIFIER_nondet_int(void);

static jmp_buf recover;
static int stage;
static const int penalty[3] = { 1, 5, 9 };

static void run_stages(void) {
    for (stage = 0; stage < 3; stage++) {
        if (__VERIFIER_nondet_int())
            longjmp(recover, 1);
    }
    longjmp(recover, 2);
}

int main(void) {
    switch (setjmp(recover)) {
    case 0:
        run_stages();
        assert(0);
        return 0;
    case 1:
        return penalty[stage];
    default:
        if (__VERIFIER_nondet_int())
            return penalty[stage]; // alarm: bounds
        return 0;
    }
}
