// What a caller reaches through its data may be the very thing that it passes.
// options: --library
#include <assert.h>
struct Node { struct Node *next; };
struct File { struct File *next; int position; };
struct System { struct Node *open; };
int tell(struct System *system, struct File *file) {
    struct Node *node = system->open;
    while (node && node != (struct Node *)file) node = node->next;
    assert(node); // alarm: assert
    return file->position; // safe: bounds
}
