/* A case of a `switch` tells what its operand is related to. */
extern unsigned input(void);
extern char packet[3000];

int main(void) {
    unsigned at = input(), left = input();
    if (at > sizeof packet || left > sizeof packet - at)
        return 0;
    switch (left) {
    case 6:
        return packet[at + 5]; // safe: bounds
    case 9:
        return packet[at + 9]; // alarm: bounds
    }
    return 0;
}
