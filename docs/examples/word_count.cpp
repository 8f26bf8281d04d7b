// Counts the words of text files on all cores, and prints those in [FROM, TO) in byte order.
//
//   word_count FROM TO FILE...      an empty TO means no upper bound
//
// A word is a run of bytes between ASCII white space. The text is UTF-8, or any other encoding
// that extends ASCII.
#include <trefoil/trees/btree_map.hpp>

#include <algorithm>
#include <cstdio>
#include <iostream>
#include <memory>
#include <string>
#include <system_error>
#include <thread>
#include <vector>

namespace {

using word_counts = trefoil::btree_map<std::string, long>;

constexpr std::string_view white_space = " \t\n\v\f\r";
constexpr std::string_view byte_order_mark = "\xef\xbb\xbf";

std::string read_text(const std::string& path) {
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> file(std::fopen(path.c_str(), "rb"),
                                                             std::fclose);
  std::string text;
  char block[1 << 16];
  while (file && !std::feof(file.get()) && !std::ferror(file.get())) {
    text.append(block, std::fread(block, 1, sizeof block, file.get()));
  }
  if (!file || std::ferror(file.get())) {
    throw std::system_error(errno, std::generic_category(), path);
  }
  if (text.find('\0') != std::string::npos) {
    throw std::runtime_error(path + ": holds zero bytes; if it is UTF-16, convert it to UTF-8");
  }
  if (text.starts_with(byte_order_mark)) text.erase(0, byte_order_mark.size());
  return text;
}

void count_words(std::string_view text, word_counts& counts) {
  for (std::size_t start = 0; (start = text.find_first_not_of(white_space, start)) != text.npos;) {
    const std::size_t end = std::min(text.find_first_of(white_space, start), text.size());
    counts.update(std::string(text.substr(start, end - start)),
                  [](std::optional<long> count) { return count.value_or(0) + 1; });
    start = end;
  }
}

// Each thread gets an equal share, lengthened to the end of a word.
void count_on_all_cores(std::string_view text, word_counts& counts) {
  std::vector<std::jthread> threads;
  for (unsigned left = std::max(1U, std::thread::hardware_concurrency()); left > 0; --left) {
    const auto share = text.substr(0, text.find_first_of(white_space, text.size() / left));
    threads.emplace_back(count_words, share, std::ref(counts));
    text.remove_prefix(share.size());
  }
}

}  // namespace

int main(int argc, char** argv) try {
  if (argc < 4) throw std::invalid_argument("usage: word_count FROM TO FILE...");
  const std::string from = argv[1];
  const std::string to = argv[2];

  word_counts counts;
  for (int i = 3; i < argc; ++i) count_on_all_cores(read_text(argv[i]), counts);

  const auto print = [](const std::string& word, long count) {
    std::cout << count << ' ' << word << '\n';
  };
  to.empty() ? counts.scan_from(from, print) : counts.scan(from, to, print);
  if (!std::cout.flush()) throw std::runtime_error("cannot write the result");
} catch (const std::exception& error) {
  std::cerr << "word_count: " << error.what() << '\n';
  return 1;
}
