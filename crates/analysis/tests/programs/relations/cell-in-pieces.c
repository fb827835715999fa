// A join makes one cell of bytes that were written apart, and the checker has to accept the bounds that it shows.
#include <string.h>

int __VERIFIER_nondet_int(void);
void __VERIFIER_assume(int), reach_error(void);

static int input(int low, int high) {
    int value = __VERIFIER_nondet_int();
    __VERIFIER_assume(low <= value && value <= high);
    return value;
}

int *boxed(int value);
static int table[8], *boxes[4];
static union {
    int whole;
    short halves[2];
} cells[3] = {{0x01020304}, {-1}};

int main(void) {
    int first = input(0, 1), index = input(0, 7), step = input(0, 7), *p = &first, **pp = &p;
    signed char flag = input(0, 7);
    boxes[index] = flag ? boxed(-**pp) : NULL; // alarm: bounds
    cells[1].whole -= step;
    memmove(cells, (char *)table + input(3, 5), input(0, 12));
    if (__VERIFIER_nondet_int() && cells[1].halves[1] == -256 && flag == 0)
        reach_error(); // alarm: assert
    if (__VERIFIER_nondet_int() && cells[1].halves[1] == -1 && flag == 0)
        reach_error(); // alarm: assert
    return 0;
}
