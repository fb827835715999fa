// options: -d zone
#include <stdlib.h>

extern unsigned input(void);

int main(void) {
    unsigned n = input(), i = input();
    char *p = malloc(n);
    if (!p)
        return 1;
    if (i < n)
        p[i] = 0; // safe: bounds
    if (i <= n)
        p[i] = 1; // alarm: bounds
    free(p);
    return 0;
}
