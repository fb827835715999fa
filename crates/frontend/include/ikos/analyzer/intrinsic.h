/* For programs that were annotated for IKOS. */
#include <overproof.h>
#include <stddef.h>
