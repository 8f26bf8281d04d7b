#include <trefoil/bench/cli/usage.hpp>
#include <trefoil/bench/workloads/key_file.hpp>

#include <fmt/format.h>
#include <iconv.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <charconv>
#include <cstdio>
#include <cstring>
#include <memory>

#include <sys/stat.h>

namespace trefoil::bench {
namespace {

using namespace std::string_view_literals;

[[noreturn]] void refuse(const std::string& path, std::string_view why) {
  throw usage_error(fmt::format("{}: {}", path, why));
}

[[noreturn]] void refuse(const std::string& path, std::size_t line, std::string_view why) {
  refuse(fmt::format("{}:{}", path, line), why);
}

// Reads to the end, so that a pipe works too.
std::string read_bytes(const std::string& path) {
  const auto close = [](std::FILE* open) { std::fclose(open); };
  const std::unique_ptr<std::FILE, decltype(close)> file(std::fopen(path.c_str(), "rb"));
  struct stat status{};
  if (!file || fstat(fileno(file.get()), &status) != 0) refuse(path, std::strerror(errno));
  const auto check_size = [&](std::uint64_t size) {
    if (size > max_key_file_bytes) {
      refuse(path, fmt::format("larger than the limit of {} bytes", max_key_file_bytes));
    }
  };
  check_size(status.st_size);
  std::string bytes;
  bytes.reserve(status.st_size);
  std::array<char, 65536> block{};
  while (std::feof(file.get()) == 0) {
    const std::size_t count = std::fread(block.data(), 1, block.size(), file.get());
    if (std::ferror(file.get()) != 0) refuse(path, std::strerror(errno));
    check_size(bytes.append(block.data(), count).size());
  }
  return bytes;
}

// A 64-bit count, then that many sorted keys of 32 or 64 bits, all little-endian.
std::vector<std::uint64_t> parse_sosd(const std::string& path, std::string_view bytes) {
  std::uint64_t count = 0;
  if (bytes.size() < sizeof count) refuse(path, "truncated: a SOSD file starts with 8 bytes");
  std::memcpy(&count, bytes.data(), sizeof count);
  bytes.remove_prefix(sizeof count);
  if (count > max_keys) refuse(path, fmt::format("{} keys; the limit is {}", count, max_keys));
  const std::size_t width = bytes.size() == count * 4 ? 4 : 8;
  const std::string mismatch = fmt::format(
      "truncated or not SOSD: {} keys are announced, but {} bytes follow", count, bytes.size());
  if (bytes.size() != count * width) refuse(path, mismatch);
  std::vector<std::uint64_t> keys(count);
  for (std::size_t i = 0; i < count; ++i) std::memcpy(&keys[i], &bytes[i * width], width);
  // The first half of a 64-bit file has the length of a 32-bit file, but not its order.
  if (width == 4 && !std::ranges::is_sorted(keys)) refuse(path, mismatch);
  return keys;
}

// Text has no four zero bytes in a row, and a count below 2^32 ends in four.
bool looks_like_sosd(std::string_view bytes) {
  return bytes.size() >= 8 && bytes.substr(4, 4) == "\0\0\0\0"sv;
}

const char* encoding_of(std::string_view bytes) {
  if (bytes.starts_with("\xff\xfe\0\0"sv)) return "UTF-32LE";
  if (bytes.starts_with("\0\0\xfe\xff"sv)) return "UTF-32BE";
  if (bytes.starts_with("\xff\xfe")) return "UTF-16LE";
  if (bytes.starts_with("\xfe\xff")) return "UTF-16BE";
  // Without a mark, the zero half of an ASCII character gives UTF-16 away.
  const std::size_t zero = bytes.substr(0, 256).find('\0');
  if (zero == std::string_view::npos) return "UTF-8";
  return zero % 2 == 1 ? "UTF-16LE" : "UTF-16BE";
}

std::string to_utf8(const std::string& path, std::string bytes) {
  const char* encoding = encoding_of(bytes);
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(converter) == -1) {
    refuse(path, fmt::format("this system cannot read {}", encoding));
  }
  std::string text(bytes.size() + bytes.size() / 2, '\0');
  char* in = bytes.data();
  char* out = text.data();
  std::size_t in_left = bytes.size();
  std::size_t out_left = text.size();
  const bool failed = iconv(converter, &in, &in_left, &out, &out_left) == SIZE_MAX;
  const bool truncated = failed && errno == EINVAL;
  iconv_close(converter);
  text.resize(text.size() - out_left);
  if (failed) {
    refuse(path, std::ranges::count(text, '\n') + 1,
           truncated ? fmt::format("truncated in the middle of a {} character", encoding)
                     : fmt::format("not valid {}; save the file as UTF-8", encoding));
  }
  return text;
}

// Calls visit(line number, key) for each line that is not blank. Lines end in LF, CRLF or CR.
template <class Visit>
void for_each_line(std::string_view text, Visit visit) {
  constexpr auto byte_order_mark = "\xef\xbb\xbf"sv;
  constexpr auto blanks = " \t\x1a"sv;
  for (std::size_t number = 1; !text.empty(); ++number) {
    std::string_view line = text.substr(0, text.find_first_of("\r\n"));
    text.remove_prefix(line.size());
    text.remove_prefix(text.starts_with("\r\n") ? 2 : std::min<std::size_t>(text.size(), 1));
    while (line.starts_with(byte_order_mark)) line.remove_prefix(byte_order_mark.size());
    line.remove_prefix(std::min(line.find_first_not_of(blanks), line.size()));
    if (!line.empty()) visit(number, line.substr(0, line.find_last_not_of(blanks) + 1));
  }
}

// Signs, points and exponents count, so that a file of such numbers is refused and not taken for
// strings.
bool mostly_numbers(std::string_view text) {
  std::int64_t balance = 0;
  for_each_line(text, [&](std::size_t, std::string_view line) {
    const bool numeric = line.find_first_not_of("0123456789+-.,eE") == std::string_view::npos &&
                         line.find_first_of("eE") != 0;
    balance += numeric ? 1 : -1;
  });
  return balance >= 0;
}

key_list parse_text(const std::string& path, std::string_view text, bool integers) {
  key_list keys;
  for_each_line(text, [&](std::size_t number, std::string_view line) {
    if (line.size() > max_key_bytes) {
      refuse(path, number, fmt::format("longer than the limit of {} bytes", max_key_bytes));
    }
    if (line.find('\0') != std::string_view::npos) refuse(path, number, "a zero byte: not text");
    if (keys.integers.size() + keys.strings.size() == max_keys) {
      refuse(path, number, fmt::format("more than the limit of {} keys", max_keys));
    }
    if (!integers) {
      keys.strings.emplace_back(line);
      return;
    }
    const char* start = line.data();
    const char* end = start + line.size();
    const auto parsed = std::from_chars(start, end, keys.integers.emplace_back());
    if (parsed.ec != std::errc() || parsed.ptr != end) {
      refuse(path, number,
             fmt::format("'{}' is not an integer from 0 to {}; for text, add --key-format strings",
                         line.substr(0, 40), UINT64_MAX));
    }
  });
  return keys;
}

template <class Key>
void sort_and_deduplicate(std::vector<Key>& keys) {
  std::sort(keys.begin(), keys.end());
  keys.erase(std::unique(keys.begin(), keys.end()), keys.end());
}

}  // namespace

key_list read_key_file(const std::string& path, const std::string& format) {
  std::string bytes = read_bytes(path);
  key_list keys;
  if (format == "sosd" || (format == "auto" && looks_like_sosd(bytes))) {
    keys.integers = parse_sosd(path, bytes);
  } else {
    const std::string text = to_utf8(path, std::move(bytes));
    keys = parse_text(path, text, format == "auto" ? mostly_numbers(text) : format == "integers");
  }
  sort_and_deduplicate(keys.integers);
  sort_and_deduplicate(keys.strings);
  if (keys.integers.size() + keys.strings.size() < 2) refuse(path, "fewer than two distinct keys");
  return keys;
}

}  // namespace trefoil::bench
