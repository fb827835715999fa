// options: -d zone
/* `check` never reads `last`, so its summary must not depend on it, though `last` is related to its argument. */
#include <assert.h>

extern int input(void);
static unsigned last;
static int other = 100;

static void check(int unused) {
    for (int i = 0; i <= 3; i++) {
        assert(!(input() && other == -2));
        assert(!(input() && other == 0));
        assert(!(input() && other == 2));
        assert(!(input() && other == 6));
    }
}

int main(void) {
    for (int p = 0; p < 120; ++p) {
        check(p);
        if (input() && last == 0)
            return 0;
        if (input() && last == 18)
            return 0;
        if (input() && last == 36)
            return 0;
        if (input() && last == 51)
            return 0;
        last = p;
    }
    assert(input()); // alarm: assert
    return 0;
}
