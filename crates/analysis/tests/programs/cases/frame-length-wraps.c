/* A header length is subtracted from a short read, and the negative result sizes a copy. */
#include <string.h>
#include <unistd.h>

static unsigned char raw[4096], frame[4096];

int main(int argc, char **argv) {
    ssize_t got = read(0, raw, sizeof raw);
    if (got < 0)
        return 1;
    if (argc > 1 && got >= 9) {
        memcpy(frame, raw, got - 9);
        return 0;
    }
    got -= 9;
    memcpy(frame, raw, got); // alarm: bounds
    return 0;
}
