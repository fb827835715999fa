/* Buffers that are filled chunk by chunk, and then read as far as they are filled. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

extern unsigned input(void);

static void copied(void) {
    char frame[500], chunk[16] = {0};
    unsigned used = 0;
    for (unsigned count = input(); count <= sizeof chunk && used + count <= sizeof frame; count = input()) {
        memcpy(frame + used, chunk, count);
        used += count;
    }
    for (unsigned i = 0; i < used; i++)
        putchar(frame[i]); // safe: uninit, bounds
    if (used < sizeof frame)
        putchar(frame[used]); // alarm: uninit
}

static void copied_with_gaps(void) {
    char frame[500], chunk[16] = {0};
    unsigned used = 0;
    for (unsigned count = input(); count <= sizeof chunk && used + count < sizeof frame; count = input()) {
        memcpy(frame + used + 1, chunk, count);
        used += count + 1;
    }
    for (unsigned i = 0; i < used; i++)
        putchar(frame[i]); // alarm: uninit
}

static void words(int is_blank) {
    char frame[500];
    unsigned used = 0;
    while (used + 4 <= sizeof frame && input()) {
        struct { char bytes[4]; } word;
        if (!is_blank)
            memset(&word, 1, sizeof word);
        memcpy(frame + used, &word, sizeof word);
        used += sizeof word;
    }
    if (used > 0 && !is_blank)
        putchar(frame[used - 1]); // safe: uninit
    if (used > 0 && is_blank)
        putchar(frame[used - 1]); // alarm: uninit
}

static void received(void) {
    char request[4096];
    size_t used = 0;
    while (used < sizeof request) {
        ssize_t count = read(0, request + used, sizeof request - used); // safe: bounds
        if (count == 0)
            break;
        if (count > 0)
            used += count;
    }
    if (used > 0)
        putchar(request[used - 1]); // safe: uninit, bounds
    if (used < sizeof request)
        putchar(request[used]); // alarm: uninit
}

static void grown(void) {
    char *text = NULL, chunk[64];
    size_t used = 0;
    for (;;) {
        int count = fread(chunk, 1, sizeof chunk, stdin);
        if (count == 0 || !(text = realloc(text, used + count + 1)))
            return;
        strncpy(text + used, chunk, count); // safe: uninit, bounds
        used += count;
        for (size_t i = 0; i < used; i++)
            putchar(text[i]); // safe: uninit, bounds
        if (input())
            putchar(text[used]); // alarm: uninit
    }
}

static void past_the_old_end(unsigned size) {
    char *text = size > 0 && size < 100 ? calloc(size, 1) : NULL;
    if (text && (text = realloc(text, 200)))
        putchar(text[50]); // alarm: uninit
}

static void shrunk_and_grown(unsigned size) {
    char *text = size > 1 ? malloc(size) : NULL;
    if (!text)
        return;
    memset(text, 0, size);
    if (!(text = realloc(text, size - 1)) || !(text = realloc(text, size)))
        return;
    putchar(text[size - 1]); // alarm: uninit
}

int main(void) {
    switch (input()) {
    case 0: copied(); break;
    case 1: copied_with_gaps(); break;
    case 2: words(0); break;
    case 3: words(1); break;
    case 4: received(); break;
    case 5: grown(); break;
    case 6: past_the_old_end(input()); break;
    default: shrunk_and_grown(input());
    }
    return 0;
}
