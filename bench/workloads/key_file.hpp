// Reads a user's keys: text with one key per line, or the binary form of the SOSD benchmark.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace trefoil::bench {

inline constexpr std::uint64_t max_keys = 1'000'000'000;
inline constexpr std::uint64_t max_key_bytes = 65'536;
inline constexpr std::uint64_t max_key_file_bytes = 8'000'000'008;

// One of the two is empty. The other is sorted and has no duplicates.
struct key_list {
  std::vector<std::uint64_t> integers;
  std::vector<std::string> strings;
};

// `format` is auto, integers, strings or sosd. Throws usage_error, naming the file and the line.
key_list read_key_file(const std::string& path, const std::string& format);

}  // namespace trefoil::bench
