// Characters, quotients and dates.
#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include "inputs.h"

int main(void) {
    int counts[26] = {0}, letter = getchar();
    assert(isalpha('q') && !isspace('q') && toupper('q') == 'Q'); // safe: assert
    if ((islower)(letter))
        counts[letter - 'a'] = 1; // safe: bounds
    if ((isalpha)(letter))
        counts[letter - 'a'] = 1; // alarm: bounds
    if (ANY)
        return (isalpha)(ANY); // alarm: bounds
    assert(div(7, 2).rem == 1 && ldiv(-9, 2).quot == -4); // safe: assert
    if (ANY)
        return div(7, BELOW(2)).quot; // alarm: div-zero
    static const char *const months[12], *const days[6];
    time_t now = time(NULL);
    struct tm own, *shared = localtime(&now);
    if (ANY)
        return shared->tm_sec; // alarm: null
    if (!shared || !gmtime_r(&now, &own))
        return 0;
    if (months[shared->tm_mon] != months[own.tm_mon]) // safe: bounds, uninit
        return 1;
    if (ANY)
        return days[own.tm_wday] != NULL; // alarm: bounds
    own.tm_mon = 40;
    return mktime(&own) != -1 && months[own.tm_mon]; // safe: bounds
}
