/* The functions by which a program talks to overproof. They exist only during analysis, so include
   this file under `#ifdef __OVERPROOF__` if the program is also compiled. It is also found as
   <ikos/analyzer/intrinsic.h>. */
#ifndef __OVERPROOF_H
#define __OVERPROOF_H

#if __has_include(<stddef.h>)
#include <stddef.h>
#endif

#ifdef __cplusplus
#define __OVERPROOF_NOTHROW __attribute__((__nothrow__))
extern "C" {
#else
#define __OVERPROOF_NOTHROW
#endif

/* Drops the runs in which the condition is false. */
void __VERIFIER_assume(int) __OVERPROOF_NOTHROW;
#define __ikos_assume(condition) __VERIFIER_assume(!!(condition))

/* Asks for a proof of the condition. */
void __ikos_assert(int) __OVERPROOF_NOTHROW;

/* Each gives any value of its type. */
char __VERIFIER_nondet_char(void) __OVERPROOF_NOTHROW;
unsigned char __VERIFIER_nondet_uchar(void) __OVERPROOF_NOTHROW;
short __VERIFIER_nondet_short(void) __OVERPROOF_NOTHROW;
unsigned short __VERIFIER_nondet_ushort(void) __OVERPROOF_NOTHROW;
int __VERIFIER_nondet_int(void) __OVERPROOF_NOTHROW;
unsigned __VERIFIER_nondet_uint(void) __OVERPROOF_NOTHROW;
long __VERIFIER_nondet_long(void) __OVERPROOF_NOTHROW;
unsigned long __VERIFIER_nondet_ulong(void) __OVERPROOF_NOTHROW;
float __VERIFIER_nondet_float(void) __OVERPROOF_NOTHROW;
double __VERIFIER_nondet_double(void) __OVERPROOF_NOTHROW;
int __ikos_nondet_int(void) __OVERPROOF_NOTHROW;
unsigned __ikos_nondet_uint(void) __OVERPROOF_NOTHROW;

/* Ask for a proof that so many bytes, or a string with its terminator, can be accessed. */
void __ikos_check_mem_access(const void *, __SIZE_TYPE__) __OVERPROOF_NOTHROW;
void __ikos_check_string_access(const char *) __OVERPROOF_NOTHROW;

/* States the size in bytes of the object behind a pointer. */
void __ikos_assume_mem_size(const void *, __SIZE_TYPE__) __OVERPROOF_NOTHROW;

/* Make so many bytes unknown: possibly uninitialized, or initialized to any value. */
void __ikos_forget_mem(const void *, __SIZE_TYPE__) __OVERPROOF_NOTHROW;
void __ikos_abstract_mem(const void *, __SIZE_TYPE__) __OVERPROOF_NOTHROW;

/* Hints on which runs to keep apart. */
void __ikos_partitioning_var_int(int) __OVERPROOF_NOTHROW;
void __ikos_partitioning_join(void) __OVERPROOF_NOTHROW;
void __ikos_partitioning_disable(void) __OVERPROOF_NOTHROW;

/* Aids to debugging, which change no verdict. */
void __ikos_watch_mem(const void *, __SIZE_TYPE__) __OVERPROOF_NOTHROW;
void __ikos_print_invariant(void) __OVERPROOF_NOTHROW;
void __ikos_print_values(const char *, ...) __OVERPROOF_NOTHROW;

#ifdef __cplusplus
}
#endif

#endif
