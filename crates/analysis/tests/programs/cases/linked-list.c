// A heap list of input-dependent length is built, searched and released node by node.
#include <stdlib.h>
extern int __VERIFIER_nondet_int(void);

struct node { int key; struct node *next; };

int main(void) {
    struct node *head = NULL;
    for (int i = 0; i < 20 && __VERIFIER_nondet_int(); i++) {
        struct node *fresh = malloc(sizeof *fresh);
        if (fresh == NULL)
            break;
        fresh->key = i;
        fresh->next = head;
        head = fresh;
    }
    struct node *hit = head;
    while (hit != NULL && hit->key != 2)
        hit = hit->next;
    int found = hit != NULL ? hit->key : -1;
    if (__VERIFIER_nondet_int())
        found = hit->key; // alarm: null
    if (__VERIFIER_nondet_int() && head != NULL) {
        free(head);
        head = head->next; // alarm: lifetime
    }
    while (head != NULL) {
        struct node *rest = head->next; // imprecise: lifetime
        free(head);
        head = rest;
    }
    return found == 2;
}
