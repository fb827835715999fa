/* The joins choose filled prefixes and rooms anew, and there are more of those than the checker tries in all ways. */
#include <stdlib.h>

extern int any(void);
static int out, level, length, *block, table[8] = {7, 7};
static int *slots[4] = {&level, &table[1], &level, &table[7]};
static const int levels[8] = {5, 0, 7, 2, 2, -1, 3, 1};

static int input(int low, int high) {
    int value = any();
    if (value < low || value > high)
        exit(0);
    return value;
}

static int *boxed(int value) {
    int *box = malloc(sizeof *box);
    if (!box)
        exit(3);
    *box = value;
    return box;
}

int main(void) {
    int filler = input(-3, 9), first = input(-3, 9), *p = &first, second = 0, *q = &second;
    int **either = input(0, 1) ? &p : &q;
    int scene = input(1, 1);
    while (scene == 1 && input(0, 3)) {
        int count = input(1, 9), *grown = realloc(block, count * sizeof(int));
        if (grown) {
            for (int i = block ? length : 0; i < count; i++)
                grown[i] = filler;
            block = grown;
            length = count;
        }
        if (block && length > 2)
            out = block[1]; // imprecise: bounds, uninit
        level = levels[2 * input(0, 3)];
        int recount = input(1, 9), *regrown = realloc(block, recount * sizeof(int));
        if (regrown) {
            for (int i = block ? length : 0; i < recount; i++)
                regrown[i] = input(0, 7);
            block = regrown;
            length = recount;
        }
        if (block && length > 2)
            out = block[1]; // imprecise: bounds, uninit
        for (int i = 0; i < 8; i++) {
            if (**either)
                continue;
            slots[input(0, 3)] = boxed(i >> 1);
            out = *slots[3];
        }
    }
}
