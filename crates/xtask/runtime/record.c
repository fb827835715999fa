// Runs a program under test once for each of many streams of inputs, and prints what each run did.
// Each run is a child process that writes to shared memory, so that its record outlives a failure.

#define _GNU_SOURCE
#include <dlfcn.h>
#include <setjmp.h>
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

enum { MAX_LINES = 4096, MAX_INPUTS = 64, MAX_VALUES = 4, MAX_STEPS = 100000 };
enum { FIRST, LAST, SAMPLE, KEPT };

struct line {
    int is_run, width;
    unsigned hits;
    long long values[KEPT][MAX_VALUES];
};

static struct record {
    int steps, input_count, inputs[MAX_INPUTS];
    struct line lines[MAX_LINES];
} *record;

static uint64_t input_state, sample_state;

static char *jumped_from;

int program_main(void);
__attribute__((weak)) void __asan_unpoison_memory_region(const volatile void *start, size_t size);

// SplitMix64.
static uint64_t next(uint64_t *state) {
    uint64_t bits = *state += 0x9e3779b97f4a7c15;
    bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9;
    bits = (bits ^ bits >> 27) * 0x94d049bb133111eb;
    return bits ^ bits >> 31;
}

// Favours the ends of the range and small numbers, where programs go wrong.
int input(int low, int high) {
    uint64_t kind = next(&input_state) % 8, bits = next(&input_state);
    long long value = low + (long long)(bits % (uint64_t)((long long)high - low + 1));
    long long small = (long long)(bits % 12) - 2;
    if (kind < 2) value = low;
    else if (kind < 4) value = high;
    else if (kind == 4 && low <= small && small <= high) value = small;
    if (record->input_count < MAX_INPUTS) record->inputs[record->input_count++] = (int)value;
    return (int)value;
}

int record_allocation_fails(void) { return input(0, 30) == 17; }

void record_line(int line) {
    if (line >= MAX_LINES || ++record->steps > MAX_STEPS) _exit(3);
    record->lines[line].is_run = 1;
}

void record_values(int line, int width, const long long *values) {
    static volatile int odd;
    // MemorySanitizer objects to an uninitialized value only when a branch depends on it.
    for (int i = 0; i < width; i++)
        if (values[i] == 0x5eed || values[i] & 1 || values[i] & 0x100 || values[i] < 0) odd = !odd;
    struct line *kept = &record->lines[line];
    size_t size = (size_t)width * sizeof *values;
    kept->width = width;
    if (kept->hits++ == 0) memcpy(kept->values[FIRST], values, size);
    if (next(&sample_state) % kept->hits == 0) memcpy(kept->values[SAMPLE], values, size);
    memcpy(kept->values[LAST], values, size);
}

void record_real(int line, double value) {
    long long bits;
    memcpy(&bits, &value, sizeof bits);
    record_values(line, 1, &bits);
}

// Calls the C library's function, not the sanitizer's.
void record_jump(jmp_buf landing, int code) {
    jumped_from = __builtin_frame_address(0);
    ((void (*)(jmp_buf, int))dlsym(RTLD_NEXT, "longjmp"))(landing, code);
}

// Lifts the guards of the frames that a jump has left.
int record_landing(int code) {
    char *here = __builtin_frame_address(0);
    if (code != 0 && jumped_from < here) __asan_unpoison_memory_region(jumped_from, (size_t)(here - jumped_from));
    return code;
}

static void print_record(int status) {
    printf("\n@inputs");
    for (int i = 0; i < record->input_count; i++) printf(" %d", record->inputs[i]);
    printf("\n@lines");
    for (int line = 0; line < MAX_LINES; line++)
        if (record->lines[line].is_run) printf(" %d", line);
    for (int line = 0; line < MAX_LINES; line++)
        for (int kept = 0; kept < KEPT && record->lines[line].hits; kept++) {
            printf("\n@seen %d", line);
            for (int i = 0; i < record->lines[line].width; i++)
                printf(" %lld", record->lines[line].values[kept][i]);
        }
    printf("\n@end %d %d\n", record->steps, status);
    fflush(stdout);
}

int main(int argc, char **argv) {
    record = mmap(NULL, sizeof *record, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (argc != 2 || record == MAP_FAILED || dup2(STDOUT_FILENO, STDERR_FILENO) < 0) return 2;
    for (int run = 0; run < atoi(argv[1]); run++) {
        memset(record, 0, sizeof *record);
        input_state = sample_state = (uint64_t)run << 32;
        pid_t child = fork();
        if (child == 0) {
            // A loop with no statement in it takes no steps.
            setitimer(ITIMER_VIRTUAL, &(struct itimerval){.it_value.tv_usec = 200000}, NULL);
            program_main();
            _exit(0);
        }
        int status;
        if (child < 0 || waitpid(child, &status, 0) < 0) return 2;
        print_record(status);
        if (WIFSIGNALED(status) && WTERMSIG(status) == SIGVTALRM) break;
    }
    return 0;
}
