// An index past an array member stays inside the enclosing struct and lands on the next member.
#include <assert.h>
extern int __VERIFIER_nondet_int(void);

struct account {
    int pin[4];
    int attempts;
    int locked;
};

int main(void) {
    struct account acct = { { 0, 0, 0, 0 }, 3, 0 };
    int pos = __VERIFIER_nondet_int();
    if (pos >= 0 && pos < 4)
        acct.pin[pos] = 9;
    assert(acct.attempts == 3);
    if (__VERIFIER_nondet_int() && pos >= 0 && pos <= 4) {
        acct.pin[pos] = 1; // alarm: bounds
        return 1;
    }
    return acct.locked;
}
