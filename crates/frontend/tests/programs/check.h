void wrong(int line);
#define CHECK(condition) ((condition) ? (void)0 : wrong(__LINE__))
#define INT_MAX __INT_MAX__
#define INT_MIN (-INT_MAX - 1)
#define INT_BITS (__SIZEOF_INT__ * 8)
typedef __UINT8_TYPE__ u8;
typedef __UINT16_TYPE__ u16;
typedef __UINT32_TYPE__ u32;
typedef __UINT64_TYPE__ u64;
typedef __INT32_TYPE__ i32;

/* Hides a constant from the compiler. */
static int opaque(int value) { return value; }
