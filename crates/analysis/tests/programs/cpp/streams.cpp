// Streams: what is read is any value, and is there only if the stream says so.
#include <fstream>
#include <iomanip>
#include <iostream>
#include <sstream>
#include <string>
#include "inputs.h"

int main() {
    int table[4] = {}, index, other;
    std::cout << "index? " << std::setw(3) << std::hex << 1.5 << std::endl;
    if (!(std::cin >> index >> other))
        return 1;
    if (index >= 0 && index < 4) // safe: uninit
        table[index] = other; // safe: uninit, bounds
    if (ANY)
        return table[other]; // alarm: bounds
    std::ifstream file("input");
    std::string line, word;
    while (std::getline(file, line)) {
        std::istringstream words(line);
        if (words >> word)
            std::cerr << word.front() << '\n'; // safe: bounds
    }
    std::stringstream both;
    both << table[0] << line;
    int unchecked;
    both >> unchecked;
    if (ANY)
        return unchecked; // alarm: uninit
    char buffer[8];
    if (ANY)
        file.read(buffer, 9); // error: bounds
    file.getline(buffer, sizeof buffer);
    std::cout << buffer << both.str(); // safe: bounds
    const char *none = nullptr;
    std::cout << none; // error: null
}
