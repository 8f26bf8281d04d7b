// Once a string_view or span is erased, no map reads its elements.
#include <sys/mman.h>
#include <unistd.h>

#include <cstring>
#include <functional>
#include <span>
#include <thread>

#include "every_map.hpp"

namespace trefoil::test {
namespace {

constexpr int count = 600;

// Each key has a page of its own, and any read of a freed one ends the test.
class key_pages {
 public:
  key_pages() {
    for (int number = 0; number < count; ++number) std::strcpy(page(number), text(number).c_str());
  }
  key_pages(const key_pages&) = delete;
  key_pages& operator=(const key_pages&) = delete;
  ~key_pages() { munmap(pages_, count * page_bytes_); }

  static std::string text(int number) {
    return "key " + std::to_string(1000 + number) + " of many";
  }

  template <class View>
  View key(int number) const {
    return View(page(number), text(number).size());
  }

  void free(int number) const { ASSERT_EQ(mprotect(page(number), page_bytes_, PROT_NONE), 0); }

 private:
  char* page(int number) const { return static_cast<char*>(pages_) + number * page_bytes_; }

  const std::size_t page_bytes_ = getpagesize();
  void* const pages_ =
      mmap(nullptr, count* page_bytes_, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
};

using span = std::span<const char>;

struct by_elements {
  bool operator()(span a, span b) const { return std::ranges::lexicographical_compare(a, b); }
};

struct by_strcmp {
  bool operator()(std::string_view a, std::string_view b) const {
    // NOLINTNEXTLINE(bugprone-suspicious-stringview-data-usage): as a careless user would
    return std::strcmp(a.data(), b.data()) < 0;
  }
};

struct by_address {
  bool operator()(span a, span b) const { return a.data() < b.data(); }
};

struct by_elements_and_address {
  bool operator()(span a, span b) const {
    return std::ranges::equal(a, b) ? by_address()(a, b) : by_elements()(a, b);
  }
};

template <class Map>
void add(Map& map, typename Map::key_type key) {
  if constexpr (ordered_map<Map>) {
    map.insert(key, 0);
  } else {
    map.emplace(key, 0);
  }
}

// Two thirds of the keys go, in a scattered order.
template <class Map, class Remove>
void fill_and_thin(Map& map, Remove remove) {
  using View = typename Map::key_type;
  const key_pages pages;
  const auto scattered = [](int turn) { return turn * 277 % count; };
  for (int turn = 0; turn < count; ++turn) add(map, pages.key<View>(scattered(turn)));
  for (int turn = 0; turn < count; ++turn) {
    if (const int number = scattered(turn); number % 3 != 0) {
      ASSERT_TRUE(remove(pages.key<View>(number)));
      pages.free(number);
    }
  }
  for (int number = 0; number < count; number += 3)
    ASSERT_TRUE(map.contains(pages.key<View>(number)));
  EXPECT_EQ(map.validate().entries, count / 3);
}

const auto forgets_erased_keys = [](auto& map) {
  fill_and_thin(map, [&](auto key) { return map.erase(key); });
};

TEST(erased_views, are_not_read) {
  on_each_tree<std::string_view, int, std::less<>>(forgets_erased_keys);
  on_each_tree<span, int, by_elements>(forgets_erased_keys);
  on_a_new<bslack_map<std::string_view, int,
                      by_strcmp>::with_reclaimer<debra_plus>::with_node_degree<4>>(
      forgets_erased_keys);
  on_a_new<concurrent_map<std::string_view, int, std::greater<>>>(forgets_erased_keys);
  on_a_new<concurrent_multimap<span, int, by_elements>>(forgets_erased_keys);
}

TEST(erased_views, may_be_freed_by_the_callback_that_erases_them) {
  on_each_tree<std::string_view, int, std::less<>>([](auto& map) {
    const key_pages pages;
    for (int number = 0; number < count; ++number)
      map.insert(pages.key<std::string_view>(number), number);
    map.for_each([&](std::string_view key, int number) {
      map.erase(key);
      pages.free(number);
    });
    EXPECT_EQ(map.size(), 0U);
  });
}

TEST(views, may_be_ordered_by_their_addresses) {
  on_a_new<btree_map<span, int, by_address>>(forgets_erased_keys);
  on_a_new<concurrent_map<span, int, by_elements_and_address>>(
      [](auto& map) { fill_and_thin(map, [&](span key) { return map.unsafe_erase(key); }); });
}

TEST(views, keep_the_order_of_their_own_traits) {
  struct any_case : std::char_traits<char> {
    static int compare(const char* a, const char* b, std::size_t length) {
      return strncasecmp(a, b, length);
    }
  };
  std::vector<std::string> texts;
  texts.reserve(count);
  btree_map<std::basic_string_view<char, any_case>, int> map;
  for (int number = 0; number < count; ++number) {
    const std::string& text =
        texts.emplace_back((number % 2 == 0 ? "Key" : "kEY") + key_pages::text(number));
    map.insert({text.data(), text.size()}, number);
  }
  EXPECT_EQ(map.validate().entries, count);
}

// The signal cannot stop a comparator, so the characters of a separator must outlast it.
TEST(separators, outlast_a_stalled_comparator_under_debra_plus) {
  static thread_local std::function<void(std::string_view)> on_compare;
  struct stalling_less {
    bool operator()(std::string_view a, std::string_view b) const {
      if (on_compare) std::exchange(on_compare, nullptr)(a);
      return a < b;
    }
  };
  const key_pages pages;
  btree_map<std::string_view, int, stalling_less>::with_reclaimer<debra_plus> map;
  const auto key = [&](int number) { return pages.key<std::string_view>(number); };
  for (int number = 0; number < count; ++number) map.insert(key(number), 0);
  on_compare = [&](std::string_view separator) {
    const std::string before(separator);
    const detail::word epoch = debra_plus::epoch();
    std::jthread([&] {
      for (int round = 0; round < 20; ++round) {
        for (int number = 0; number < count; ++number) map.erase(key(number));
        for (int number = 0; number < count; ++number) map.insert(key(number), 0);
      }
    }).join();
    EXPECT_LT(debra_plus::epoch(), epoch + detail::grace_period);
    EXPECT_EQ(separator, before);
  };
  map.contains(key(1));  // either answer is right: the key was absent for a while
  EXPECT_FALSE(on_compare);
  EXPECT_TRUE(map.contains(key(1)));
}

// Whole copies of the keys that route would take gigabytes.
TEST(views, that_overlap_are_copied_only_as_far_as_they_differ) {
  const std::string text = "ab" + std::string(100, 'c');
  using order = detail::key_order<std::string_view, std::less<>>;
  EXPECT_EQ(order::key_between(text, "aa"), "ab");
  EXPECT_EQ(order::key_between("aa", text), "ab");
  EXPECT_EQ(order::key_between("aaa", "ab"), "aaa");  // nothing shorter lies between
  EXPECT_EQ(order::key_between(text, text), text);
}

}  // namespace
}  // namespace trefoil::test
