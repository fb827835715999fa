// A pointer that `realloc` copies still leads to the earlier block of that call, not to the new one.
// options: --effort fast
#include <stdlib.h>

int input(void);

struct node {
    struct node *next;
    int value;
};

int main(void) {
    struct node *head = NULL;
    for (unsigned round = 0; input(); round++) {
        struct node *draft = malloc(sizeof *draft);
        if (!draft)
            return 0;
        *draft = (struct node){head, 0};
        head = realloc(draft, sizeof *draft);
        if (!head)
            return 0;
        // The first few blocks have names of their own.
        if (head->next && round > 1000) {
            head->next->value = 1;
            return 1 / head->value; // error: div-zero
        }
    }
    return 0;
}
