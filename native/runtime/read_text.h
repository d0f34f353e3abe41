// Reads small files without C++'s streams, which would add half a megabyte to each prebuilt addon.
#pragma once

#include <unistd.h>

#include <array>
#include <string>
#include <vector>

namespace napmpi {

// The parts of the file between separators. None if it cannot be read.
inline std::vector<std::string> readParts(int descriptor, char separator) {
  std::string text;
  std::array<char, 4096> block{};
  for (ssize_t size = 0;
       (size = pread(descriptor, block.data(), block.size(), static_cast<off_t>(text.size()))) > 0;)
    text.append(block.data(), size);
  std::vector<std::string> parts;
  for (size_t start = 0; start < text.size(); start += parts.back().size() + 1)
    parts.push_back(text.substr(start, text.find(separator, start) - start));
  return parts;
}

}  // namespace napmpi
