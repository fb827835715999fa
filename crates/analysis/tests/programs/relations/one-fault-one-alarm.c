/* The runs that go on after a doubtful access are those that passed it. */
#include <stdlib.h>

extern unsigned input(void);

int main(void) {
    size_t size = input(), at = input();
    char *block = malloc(size);
    if (!block)
        return 1;
    block[at + 1] = 0; // alarm: bounds
    block[at] = 0;     // safe: bounds
    block[at + 2] = 0; // alarm: bounds
    free(block);
    return 0;
}
