// A small interpreter dispatches input opcodes through a table of label addresses.
extern int __VERIFIER_nondet_int(void);
extern unsigned char __VERIFIER_nondet_uchar(void);

int main(void) {
    static void *const dispatch[4] = { &&op_halt, &&op_push, &&op_pop, &&op_peek };
    int stack[4] = { 0 };
    int depth = 0, top = 0, fuel = 30;
next:
    if (fuel-- == 0)
        return top;
    goto *dispatch[__VERIFIER_nondet_uchar() & 3];
op_push:
    if (depth < 4)
        stack[depth++] = fuel;
    goto next;
op_pop:
    if (depth > 0)
        top = stack[--depth];
    goto next;
op_peek:
    if (__VERIFIER_nondet_int())
        top = stack[depth - 1]; // alarm: bounds
    goto next;
op_halt:
    return top;
}
