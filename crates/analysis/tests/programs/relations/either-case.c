/* No convex invariant holds these: each needs relations in more than one case. */
#include <assert.h>
#include <stdlib.h>

extern int input(void);

static void least_of_two(void) {
    int size = input(), i = input(), j = input();
    if (size < 1 || size > 100000 || i < 0 || j < 0)
        return;
    char *bytes = malloc(size);
    if (!bytes)
        return;
    if (i < size || j < size)
        bytes[i < j ? i : j] = 0;
    if (i < size || j < size)
        bytes[i < j ? j : i] = 0; // alarm: bounds
    free(bytes);
}

static int slope(void) {
    int from = input() & 0xffff, to = input() & 0xffff, sum = 0;
    if (from < to || from > to)
        sum += 100 / (from - to);
    if (from <= to || from > to + 1)
        sum += 100 / (from - to); // alarm: div-zero
    return sum;
}

/* The toggle splits the rounds into those where the counts agree and those where one leads. */
static void take_turns(int rounds, int start) {
    int is_left = input(), left = start, right = start;
    for (int round = 0; round < rounds; round++) {
        if (is_left)
            left++;
        else
            right++;
        is_left = !is_left;
    }
    if (rounds == 100)
        assert(left == right);
    else
        assert(left == right); // alarm: assert
}

int main(void) {
    least_of_two();
    take_turns(100, input() & 0xffff);
    if (input())
        take_turns(101, input() & 0xffff);
    return slope();
}
