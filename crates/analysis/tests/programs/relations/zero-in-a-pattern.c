// A join notes a zero that lies inside a repeated pattern on one side, and the checker has to find it there.
#include <string.h>

int __VERIFIER_nondet_int(void);
void __VERIFIER_assume(int), reach_error(void);

static int input(int low, int high) {
    int value = __VERIFIER_nondet_int();
    __VERIFIER_assume(low <= value && value <= high);
    return value;
}

int one = 1;
static int mode, *boxes[4];
static volatile double shown;
static struct {
    char tag;
    int count;
    short pair[2];
    unsigned low : 3;
    int high : 5;
    int *link;
} items[4];

int main(void) {
    int index = input(0, 7), scene = input(1, 3);
    if (scene == 1 && boxes[index & 3]) {}
    if (scene == 2) {
        memset(&items[input(0, 3)], input(0, 2), input(0, 16));
        if (__VERIFIER_nondet_int() && items[1].count == 0 && one == 1)
            reach_error(); // alarm: assert
        if (__VERIFIER_nondet_int() && items[0].count == 0)
            reach_error(); // alarm: assert
        shown = mode;
    }
    while (scene == 3 && input(0, 3)) {
        for (int i = 0; i < input(0, 8) / 2; i++) {
            items[i].high = input(0, 7);
            items[i].tag = i;
        }
        if (__VERIFIER_nondet_int() && items[0].high == 0)
            reach_error(); // alarm: assert
    }
    return 0;
}
