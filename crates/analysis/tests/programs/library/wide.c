// Wide strings.
#include <stdio.h>
#include <wchar.h>
#include "inputs.h"

int main(void) {
    wchar_t text[6], open[2] = {L'a', L'b'};
    wcscat(wcscpy(text, L"abc"), L"de"); // safe: bounds
    assert(wcslen(text) == 5 && text[3] == L'd'); // safe: assert
    printf("%ls %.2ls", text, open); // safe: bounds, call
    if (ANY)
        wcscat(text, L"f"); // error: bounds
    if (ANY)
        wmemset(text, 0, 7); // error: bounds
    if (ANY)
        return wcslen(open); // alarm: bounds
    wcsncpy(text, L"x", 6);
    return text[5]; // safe: uninit
}
