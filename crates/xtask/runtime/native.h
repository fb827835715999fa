// Comes before a program under test in its native build.

#include <setjmp.h>
#include <stdlib.h>

int input(int low, int high);
int record_allocation_fails(void);
void record_line(int line);
void record_values(int line, int width, const long long *values);
void record_real(int line, double value);
void record_jump(jmp_buf landing, int code);
int record_landing(int code);

// AddressSanitizer guards only the end of a global, so these guard the start of the first one in each section.
char record_first_zeroed = 0, record_first_set = 1;
const char record_first_constant = 1;

#define main program_main
#define SEE(...) record_values(__LINE__, sizeof((long long[]){__VA_ARGS__}) / 8, (long long[]){__VA_ARGS__})
#define SEE_REAL(value) record_real(__LINE__, value)
#define malloc(size) (record_allocation_fails() ? NULL : malloc(size))
#define calloc(count, size) (record_allocation_fails() ? NULL : calloc(count, size))
#define realloc(block, size) (record_allocation_fails() ? NULL : realloc(block, size))

// After its own `longjmp`, AddressSanitizer no longer guards even the frames that live on.
#if __has_feature(address_sanitizer)
#undef setjmp
#define setjmp(landing) record_landing(_setjmp(landing))
#define longjmp record_jump
#endif
