// The inputs of the programs in this folder.
#include <assert.h>
extern "C" int __VERIFIER_nondet_int(void);
extern "C" unsigned __VERIFIER_nondet_uint(void);
#define ANY __VERIFIER_nondet_int()
#define BELOW(limit) (__VERIFIER_nondet_uint() % (limit))
