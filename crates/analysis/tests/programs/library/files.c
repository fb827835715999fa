// Lines, directories, mappings and buffers.
#define _GNU_SOURCE
#include <dirent.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>
#include "inputs.h"

static void lines(void) {
    char *line = NULL, *earlier = NULL;
    size_t size = 0;
    ssize_t length;
    while ((length = getline(&line, &size, stdin)) > 0) {
        if (line[length - 1] == '\n') // safe: bounds, null, uninit
            puts(line); // safe: bounds
        if (earlier && ANY)
            puts(earlier); // alarm: lifetime
        earlier = line;
    }
    free(line); // safe: lifetime
}

static void directory(void) {
    char name[256], small[255];
    DIR *stream = opendir(".");
    if (!stream)
        return;
    for (struct dirent *entry; (entry = readdir(stream));) {
        strcpy(name, entry->d_name); // safe: bounds
        strcpy(small, entry->d_name); // alarm: bounds
    }
    struct dirent *last = readdir(stream);
    closedir(stream);
    if (last && ANY)
        puts(last->d_name); // error: lifetime
    if (ANY)
        readdir(stream); // error: lifetime
}

static int mapping(void) {
    char *memory = mmap(NULL, 100, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (ANY)
        return *memory; // alarm: bounds
    if (memory == MAP_FAILED)
        return 0;
    assert(memory[99] == 0); // safe: assert, bounds
    munmap(memory, 100);
    return ANY ? *memory : 0; // error: lifetime
}

int main(void) {
    static char buffer[64];
    char *text, path[32];
    int status;
    lines();
    directory();
    setvbuf(stdout, buffer, _IOFBF, sizeof buffer); // safe: bounds
    if (ANY)
        setbuf(stdout, buffer); // error: bounds
    if (asprintf(&text, "%d", ANY) >= 0) {
        strcpy(path, text); // safe: bounds
        free(text);
    }
    if (getcwd(path, sizeof path))
        puts(path); // safe: bounds, uninit
    if (ANY)
        realpath(".", path); // error: bounds
    if (wait(&status) > 0)
        return status; // safe: uninit
    return ANY ? status : mapping(); // alarm: uninit
}
