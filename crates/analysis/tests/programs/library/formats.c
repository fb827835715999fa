// Formats are checked against their arguments, and what they make is measured.
#include <stdio.h>
#include "inputs.h"

int main(void) {
    char word[8], line[12];
    int first, second;
    sprintf(line, "%d", ANY); // safe: bounds
    sprintf(word, "%u:%s", BELOW(100), "abcd"); // safe: bounds
    sprintf(word, "%u:%s", BELOW(1000), "abcd"); // alarm: bounds
    printf("%ld", ANY); // alarm: call
    printf("%d %d", 1); // alarm: call
    if (scanf("%7s %d %d", word, &first, &second) < 2) // safe: bounds
        return 0;
    puts(word); // safe: bounds, uninit
    if (ANY)
        return first; // safe: uninit
    if (ANY)
        return second; // alarm: uninit
    if (sscanf("", "%n%d", &first, &second) == EOF)
        return 1 / first; // alarm: div-zero
    return scanf("%8s", word); // alarm: bounds
}
