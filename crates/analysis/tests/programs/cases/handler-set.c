/* A parser picks its handler from a constant table, and each handler trusts its own minimum length. */
#include <stddef.h>
#include <stdint.h>
#include <unistd.h>

static int parse_flag(const uint8_t *body) { return body[0]; } // safe: bounds
static int parse_pair(const uint8_t *body) { return body[0] + body[1]; } // safe: bounds
static int parse_wide(const uint8_t *body) { return body[0] + body[5]; } // safe: bounds

static const struct {
    int (*parse)(const uint8_t *);
    size_t needs;
} kinds[] = {{parse_flag, 1}, {parse_pair, 2}, {parse_wide, 6}};

int main(void) {
    uint8_t packet[64] = {0};
    ssize_t got = read(0, packet, sizeof packet);
    int last = 0;
    for (ssize_t at = 0; at < got;) {
        uint8_t kind = packet[at++];
        if (kind > 2 || (size_t)(got - at) < kinds[kind].needs)
            return 1;
        last = kinds[kind].parse(packet + at);
        at += kinds[kind].needs;
    }
    return last;
}
