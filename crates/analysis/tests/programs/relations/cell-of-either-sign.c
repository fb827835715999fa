/* A test splits a cell, and the high piece has values of both signs. The pieces still lie in the whole. */
#include <assert.h>
#include <stdlib.h>
#include <string.h>

extern int any(void);
static int level = 1, table[8] = {3, 1, 4, 1, 5, 0, 2, 6};
static struct {
    char tag;
    int count;
    short pair[2];
    int *link;
} items[4] = {{1, 2, {3, 4}, &level}, {7, 8}};
static union {
    int whole;
    short halves[2];
} cells[3] = {{0x01020304}, {-1}};

static int input(int low, int high) {
    int value = any();
    if (value < low || value > high)
        exit(0);
    return value;
}

int main(void) {
    int array[8] = {input(-3, 9), input(-5, 5), 2}, *row = input(0, 1) ? array : table;
    while (input(0, 3)) {
        while (input(0, 5)) {
            row[2] = input(-300, 300) >> 1;
            memmove(cells, (char *)&items[input(0, 3)], input(0, 12));
            if (any())
                assert(cells[1].halves[1] != -1); // alarm: assert
        }
        if (any())
            assert(array[2] != -150); // alarm: assert
    }
}
