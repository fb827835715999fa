// options: -d zone
/* The result of `setjmp` is set anew in each round, though it is live at every call. */
#include <assert.h>
#include <setjmp.h>

extern int input(void);
static jmp_buf landing;
static unsigned tries;

static void bail(int code) { longjmp(landing, code); }

int main(void) {
    for (int i = 0; i < 2; i++) {
        tries = 0;
        switch (setjmp(landing)) {
        case 0:
        case 1:
            if (tries++ < 3)
                bail(input() & 3);
        }
    }
    assert(input()); // alarm: assert
    return 0;
}
