// The inputs of the programs in this folder.
#include <assert.h>
#include <overproof.h>
#define ANY __VERIFIER_nondet_int()
#define BELOW(limit) (__VERIFIER_nondet_uint() % (limit))
