#include "check.h"

struct Flags { int low : 3; unsigned middle : 5; unsigned high : 4; };
struct Pair { char tag; i32 value; };
struct Large { i32 values[12]; };
struct Record { char name[4]; int id; int cells[3]; int check; int last[2]; };
struct Open { int length; char data[1]; };

struct Record record;
int table[5], matrix[3][4];
char *strcpy(char *, const char *);

void ok_bit_fields(void) {
    struct Flags flags;
    flags.middle = 17;
    CHECK(flags.middle == 17);
    flags.low = -2;
    flags.middle += 1;
    flags.high = 0;
    CHECK(flags.low == -2 && flags.middle == 18 && flags.high == 0);
}
int fails_uninit_low_field(void) { struct Flags f; f.middle = 1; f.high = 1; return f.low; }
int fails_uninit_middle_field(void) { struct Flags f; f.low = 1; f.high = 1; return f.middle; }
int fails_uninit_high_field(void) { struct Flags f; f.low = 1; f.middle = 1; return f.high; }
void fails_uninit_field_update(void) { struct Flags f; f.low = 1; f.middle |= 1; }
void fails_uninit_first_field_update(void) { struct { unsigned a : 3, b : 13; } f; f.b = 1; f.a |= 1; }
void fails_uninit_mask(void) { int a[1]; a[0] &= 1; }

static struct Pair tagged(char tag) { struct Pair pair; pair.tag = tag; return pair; }
static char tag_of(struct Pair pair) { return pair.tag; }
static i32 value_of(struct Pair pair) { return pair.value; }
static void spoil(struct Large large) { large.values[0] = 0; }

void ok_partial_struct_by_value(void) { CHECK(tag_of(tagged(3)) == 3); }
int fails_uninit_member_by_value(void) { return value_of(tagged(3)); }
int fails_uninit_member_of_result(void) { return tagged(3).value; }
int fails_uninit_argument(void) { int a[1]; return opaque(a[0]); }
int fails_uninit_returned_element(void) { int a[1]; return a[0]; }
void ok_callee_has_a_copy(void) { struct Large l = {{1}}; spoil(l); CHECK(l.values[0] == 1); }

int fails_bounds_constant(void) { return table[5]; }
int fails_bounds_constant_row(void) { return matrix[0][4]; }
int fails_bounds_row(void) { return matrix[0][opaque(4)]; }
int fails_bounds_local_row(void) { int m[2][2] = {{0}}; return m[0][2]; }
int fails_bounds_row_of_one(void) { int m[2][1] = {{0}}; return m[0][opaque(1)]; }
int fails_bounds_constant_member(void) { return record.cells[3]; }
int fails_bounds_constant_first_member(void) { return record.name[4]; }
int fails_bounds_first_member(void) { return record.name[opaque(4)]; }
int fails_bounds_member_pointer(void) { int *p = record.cells; return p[3]; }
int fails_bounds_last_member(void) { struct Record r[2] = {{{0}}}; return r[0].last[opaque(2)]; }
void fails_bounds_string_in_first_member(void) { strcpy(record.name, "four"); }
void fails_bounds_struct_in_row(void) { struct Pair m[2][2], p = {0}; m[0][opaque(2)] = p; }

void ok_ends_and_casts(void) {
    CHECK(&table[5] - table == 5 && &record.cells[opaque(3)] == &record.check);
    __builtin_memset(&record, 1, sizeof record);
    CHECK(((char *)&record)[5] == 1);
    char *byte = (char *)&record + 1;
    CHECK(byte[6] == 1);
    strcpy(record.name, "two");
}

void ok_aligning(void) {
    _Alignas(8) char room[16];
    CHECK(__builtin_align_up(room + opaque(1), 8) == room + 8 && __builtin_align_down(room + 7, 4) == room + 4);
}

void ok_struct_hack(void) {
    int room[8] = {0};
    struct Open *open = (struct Open *)room;
    open->data[opaque(5)] = 1;
    open->data[6] = 2;
    CHECK(open->data[5] == 1);
}

struct Node { const char *name; int *cell; struct Node *next; int (*function)(int); u64 wide; double real; };
struct Node node = {"node" + 1, &matrix[1][2], &node, opaque, 0x0102030405060708, 0.5};
int sparse[100] = {[1] = 4, [98] = -1};
__UINTPTR_TYPE__ as_integer = (__UINTPTR_TYPE__)&table[1];
char *device = (char *)0x40;

void ok_initializers(void) {
    CHECK(*node.name == 'o' && node.cell == matrix[1] + 2 && node.next == &node && node.function(3) == 3);
    CHECK(node.wide == 0x0102030405060708 && node.real == 0.5 && sparse[1] == 4 && sparse[2] == 0);
    CHECK(sparse[98] == -1 && (int *)as_integer == table + 1 && device == (char *)0x40);
}

int fails_lifetime_scope(void) { int *p; { int x = 1; p = &x; } return *p; }
int fails_lifetime_break(void) { int *p; for (;;) { int x = 1; p = &x; if (x) break; } return *p; }
int fails_lifetime_array(void) { int *p; { int v[opaque(2)]; v[0] = 1; p = v; } return *p; }
int fails_bounds_variable_array(void) { int v[opaque(2)]; return v[2] = 1; }

void ok_variable_arrays(void) {
    int n = opaque(3), outer[n][n];
    for (int i = 0; i < n; i++) {
        int inner[i + 1];
        inner[i] = i;
        outer[i][2] = inner[i];
    }
    char *taken = __builtin_alloca(n);
    taken[2] = 1;
    CHECK(outer[2][2] == 2 && sizeof outer == 9 * sizeof(int));
}
