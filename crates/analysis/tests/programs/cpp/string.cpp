// Strings, known and unknown.
#include <cstring>
#include <string>
#include <string_view>
#include "inputs.h"

static int digits(const std::string &text) {
    int found = 0;
    for (std::size_t i = 0; i < text.size(); ++i)
        found |= text[i] == '1'; // safe: bounds
    for (char letter : text)
        found |= letter == '2';
    return found;
}

int main(int argc, char **argv) {
    std::string s = "hello", t(3, 'x');
    s += ", " + t;
    s.push_back('!');
    s.insert(0, "oh ").erase(5, 3).replace(0, 2, "ah");
    assert(s == "ah he, xxx!" && s.find(',') == 5 && s.substr(7, 2) == "xx"); // safe: assert
    assert(std::to_string(-12).size() == 3 && std::string_view(s).substr(3).front() == 'h'); // safe: assert
    std::string moved = std::move(t), copied(s.begin(), s.begin() + 2);
    copied.append("b");
    assert(t.empty() && moved.back() == 'x' && copied < moved && s[s.size()] == 0); // safe: assert
    if (ANY)
        return s[12]; // error: bounds
    if (ANY)
        return t.front(); // error: bounds
    const char *none = nullptr;
    if (argc < 2)
        s = none; // error: null
    std::string name = argv[1], all;
    for (unsigned left = BELOW(100000); left > 0; --left)
        all += name + ",";
    std::size_t comma = all.find(',');
    if (comma != std::string::npos)
        all[comma] = ';'; // safe: bounds
    if (!name.empty() && name.back() == '/')
        name.pop_back();
    char buffer[16];
    if (name.size() < sizeof buffer)
        std::strcpy(buffer, name.c_str()); // safe: bounds
    if (name.size() <= sizeof buffer)
        std::strcpy(buffer, name.c_str()); // alarm: bounds
    if (ANY)
        return all[all.find(':')]; // alarm: bounds
    return digits(all) + (name == all) + (name < "m") + digits(name.substr(0, 3));
}
