/* Blocks that `realloc` grows, so that a pointer has several targets of different sizes. */
#include <stdlib.h>

extern unsigned input(void);

struct list {
    int *items;
    size_t count, capacity;
};

static int append(struct list *list, int item) {
    if (list->count == list->capacity) {
        size_t capacity = list->capacity ? 2 * list->capacity : 4;
        if (capacity > 1000000)
            return -1;
        int *items = realloc(list->items, capacity * sizeof(int));
        if (!items)
            return -1;
        list->items = items;
        list->capacity = capacity;
    }
    list->items[list->count++] = item; // safe: bounds
    return 0;
}

static void in_a_struct(void) {
    struct list list = {0, 0, 0};
    while (input() && append(&list, 1) == 0) {}
}

static void in_locals(void) {
    size_t size = 16, used = 0;
    char *text = malloc(size);
    while (text && input() && size < 1000000) {
        if (used + 2 > size) {
            size += 100;
            text = realloc(text, size);
            if (!text)
                return;
        }
        text[used] = 'a';     // safe: bounds
        text[used + 1] = 'b'; // safe: bounds
        used += 2;
    }
}

static void in_locals_wrong(void) {
    size_t size = 16, used = 0;
    char *text = malloc(size);
    while (text && input() && size < 1000000) {
        if (used > size) {
            size += 100;
            text = realloc(text, size);
            if (!text)
                return;
        }
        text[used] = 'a'; // alarm: bounds
        used += 2;
    }
}

static int *slot(int *items, unsigned capacity, unsigned index) {
    return index < capacity ? &items[index] : NULL;
}

// The capacity cannot wrap, since no block takes half the address space.
static void doubled(void) {
    size_t capacity = 2;
    int *items = malloc(capacity * sizeof *items);
    while (items) {
        int *item = slot(items, capacity, input());
        if (item) {
            *item = 1; // safe: bounds
        } else {
            capacity *= 2;
            items = realloc(items, capacity * sizeof *items);
        }
    }
}

static void one_of_two(size_t a, size_t b) {
    char *first = malloc(a), *second = malloc(b);
    if (!first || !second || !a || !b)
        return;
    char *chosen = first;
    size_t size = a;
    if (input()) {
        chosen = second;
        size = b;
    }
    chosen[size - 1] = 0; // safe: bounds
    chosen[a - 1] = 0;    // alarm: bounds
    chosen[size] = 0;     // alarm: bounds
}

int main(void) {
    in_a_struct();
    in_locals();
    in_locals_wrong();
    doubled();
    if (input())
        one_of_two(input(), input());
    return 0;
}
