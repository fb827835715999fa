// A line obtained with fgets is measured with strlen and copied into a smaller buffer.
#include <stdio.h>
#include <string.h>
extern int __VERIFIER_nondet_int(void);

int main(void) {
    char line[32];
    char name[12];
    char padded[20];
    if (fgets(line, sizeof line, stdin) == NULL)
        return 0;
    size_t length = strlen(line);
    if (length < sizeof name)
        strcpy(name, line);
    else
        strcpy(name, "too long");
    strncpy(padded, "id", sizeof padded);
    if (__VERIFIER_nondet_int() && length <= sizeof name)
        strcpy(name, line); // alarm: bounds
    if (__VERIFIER_nondet_int())
        line[length - 1] = '\0'; // alarm: bounds
    return name[0] == padded[19];
}
