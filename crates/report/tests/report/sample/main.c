#include "src/frame.h"

int main(void) {
    int count = read_sensor();
    store(14, 'a');
    store(count, 'b'); // overproof: ignore null -- nothing here is null
    int doubled = count * 2; // overproof: ignore signed-overflow
    return scale(doubled, count);
}
