// What a trusted function of the library is given is checked at the call.
#include <algorithm>
#include <list>
#include <set>
#include <string>
#include <vector>
#include "inputs.h"

struct Partial { int set, unset; Partial() : set(0) {} };

int main() {
    std::vector<int> v(BELOW(50)), w(3);
    std::list<int> l;
    std::set<int> s;
    if (ANY) {
        l.push_back(1);
        s.insert(1);
    }
    switch (ANY) {
    case 0: v.insert(v.begin() + 3, 1); break; // alarm: bounds
    case 1: v.insert(v.end(), 1); break; // safe: bounds
    case 2: v.erase(v.end()); break; // alarm: bounds
    case 3: std::reverse(v.begin(), v.end() + 1); break; // alarm: bounds
    case 4: w.insert(w.begin(), v.begin(), v.begin() + 4); break; // alarm: bounds
    case 5: return l.front(); // alarm: bounds
    case 6: return l.empty() ? 0 : l.back(); // safe: bounds
    case 7: l.pop_back(); return 0; // alarm: bounds
    case 8: return *s.rbegin(); // alarm: bounds
    case 9: return s.empty() ? 0 : *s.begin(); // safe: bounds
    case 10: {
        std::string text(BELOW(50), 'a');
        text.erase(text.end()); // alarm: bounds
        break;
    }
    case 11: {
        std::vector<Partial> all(1 + BELOW(50));
        return all.back().unset; // alarm: uninit
    }
    }
}
