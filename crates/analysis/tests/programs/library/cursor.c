// `strtok` goes on from its cursor, even past a zero that the program has stored since.
#include <string.h>
int main(void) {
    char b[] = "ab cd ef";
    char *t = strtok(b, " ");
    b[1] = 0;
    t = strtok(NULL, " ");
    return t ? 1 / (int)(t - b - 3) : 0; // alarm: div-zero
}
