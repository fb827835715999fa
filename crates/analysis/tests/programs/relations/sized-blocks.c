/* Blocks whose size is known only by a variable. */
#include <stdlib.h>

extern unsigned input(void);

struct queue {
    size_t used, capacity;
    long *items;
};

static void push(struct queue *queue) {
    if (queue->used < queue->capacity)
        queue->items[queue->used++] = 7; // safe: bounds
}

static int fill(size_t capacity) {
    struct queue queue = {0, capacity, malloc(capacity * sizeof(long))};
    if (!queue.items)
        return 1;
    while (input())
        push(&queue);
    free(queue.items);
    return 0;
}

static int halves(size_t size) {
    char *block = malloc(size);
    if (!block)
        return 1;
    for (size_t i = 0; i < size / 2; i++)
        block[2 * i + 1] = 0; // safe: bounds
    free(block);
    return 0;
}

static void push_wrong(struct queue *queue) {
    if (queue->used <= queue->capacity)
        queue->items[queue->used++] = 7; // alarm: bounds
}

static int fill_wrong(size_t capacity) {
    struct queue queue = {0, capacity, malloc(capacity * sizeof(long))};
    if (!queue.items)
        return 1;
    while (input())
        push_wrong(&queue);
    free(queue.items);
    return 0;
}

static int halves_wrong(size_t size) {
    char *block = malloc(size);
    if (!block)
        return 1;
    for (size_t i = 0; i <= size / 2; i++)
        block[2 * i + 1] = 0; // alarm: bounds
    free(block);
    return 0;
}

int main(void) {
    switch (input()) {
    case 0:
        return fill(input());
    case 1:
        return fill_wrong(input());
    case 2:
        return halves(input());
    case 3:
        return halves_wrong(input());
    }
    return 0;
}
