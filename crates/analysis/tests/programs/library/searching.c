// What is found in a string lies inside it, and is exact for a known string.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include "inputs.h"

static void known(void) {
    char text[] = " ab,,c=12x", *end, *rest = text;
    assert(strspn(text, " a") == 2 && strstr(text, "c=") == text + 5); // safe: assert
    assert(memchr(text, ',', 6) == text + 3 && strpbrk(text, "#") == NULL); // safe: assert
    assert(strtol(text + 7, &end, 10) == 12 && *end == 'x' && atoi("-7") == -7); // safe: assert
    assert(strcmp(strtok(text, " ,"), "ab") == 0 && strtok(NULL, " ,") == text + 5); // safe: assert
    assert(strtok(NULL, ",") == NULL && strsep(&rest, "a") == text && *rest == 'b'); // safe: assert
    if (ANY)
        strtok("constant text", " "); // error: bounds
}

int main(void) {
    char line[80], copy[80], small[8], *end;
    known();
    if (!fgets(line, sizeof line, stdin))
        return 0;
    char *colon = strchr(line, ':');
    if (colon)
        strcpy(copy, colon + 1); // safe: bounds, uninit
    if (colon && ANY)
        return colon[2]; // alarm: bounds, uninit
    if (ANY)
        return *strchr(line, '='); // alarm: null
    long number = strtol(line, &end, 10);
    if (*end == '!') // safe: bounds, uninit
        return number > 0;
    line[strcspn(line, "\n")] = 0; // safe: bounds
    for (char *word = strtok(line, " "); word; word = strtok(NULL, " ")) { // safe: bounds
        strcpy(copy, word); // safe: bounds
        if (ANY)
            strcpy(small, word); // alarm: bounds
    }
}
