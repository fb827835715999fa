// Iterators, references and pointers that a change of their container makes stale.
#include <cstdio>
#include <list>
#include <map>
#include <string>
#include <vector>
#include "inputs.h"

int main() {
    std::vector<int> v = {1, 2, 3};
    if (ANY) {
        auto it = v.begin();
        v.push_back(4);
        return *it; // error: lifetime
    }
    if (ANY) {
        for (int value : v) // alarm: lifetime
            v.push_back(value);
        return 0;
    }
    if (ANY) {
        auto it = v.begin();
        v.erase(it);
        return *it; // alarm: lifetime
    }
    if (ANY) {
        std::vector<int> other = {5};
        v.erase(other.begin()); // alarm: bounds, pointer-compare
        return 0;
    }
    std::string text = "short";
    const char *start = text.c_str();
    if (ANY) {
        text += " and then much longer than before";
        return std::puts(start); // alarm: lifetime
    }
    if (ANY) {
        start = (text + "!").c_str();
        return std::puts(start); // error: lifetime
    }
    if (ANY) {
        std::vector<std::string> names(2, "abc");
        start = names[0].c_str();
        names.push_back("x");
        return names[1][2] + *start; // alarm: lifetime
    }
    std::map<int, int> m = {{1, 2}, {3, 4}};
    auto entry = m.find(1), other = m.find(3);
    m.erase(entry);
    if (ANY)
        return entry->second; // error: lifetime
    std::list<int> l = {1, 2};
    auto node = l.begin();
    l.pop_front();
    if (ANY)
        return *node; // error: lifetime
    return other->second; // safe: lifetime
}
