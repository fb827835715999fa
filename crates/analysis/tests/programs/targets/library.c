// A library's functions are called in any order, with valid arguments.
// options: --library --target armv7-none-eabi
struct Device { int (*read)(struct Device *, void *, unsigned); unsigned char cache[8]; unsigned used; struct Device *next; };

static unsigned depth;
static int stack[4];

void push(int value) {
    if (depth < 4)
        stack[depth++] = value; // safe: bounds
}

int top(void) { return stack[depth - 1]; } // alarm: bounds

int refill(struct Device *device) {
    if (!device->read) // safe: null, bounds
        return -1;
    device->used = 0;
    device->read(device, device->cache, 4); // safe: call
    device->read(device, device->cache + 4, 4); // safe: call, null
    return device->cache[device->used]; // alarm: bounds
}

int peek(struct Device *device) {
    if (device->used < sizeof device->cache)
        return device->cache[device->used]; // safe: bounds
    return device->next->cache[0]; // alarm: null
}

int at(const struct Device *device, unsigned index) { return device->cache[index]; } // alarm: bounds

int length(const char *text) { return __builtin_strlen(text) > 3; } // safe: bounds
