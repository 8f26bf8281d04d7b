// Strings of awkward kinds, and lookups by other types.
#include <gtest/gtest.h>

#include <trefoil/trees/avl_map.hpp>
#include <trefoil/trees/btree_map.hpp>
#include <trefoil/trees/concurrent_map.hpp>

#include <map>
#include <memory_resource>
#include <random>

namespace trefoil::test {
namespace {

// Prefixes that are shared at three levels, zero bytes, and keys that are prefixes of others.
std::string layered_key(std::mt19937& random, std::size_t stretch) {
  std::string key;
  for (auto levels = random() % 16 == 0 ? random() % 3 : 3; levels > 0; --levels) {
    key += "\0/\xff"[random() % 3] + std::string(stretch, key.empty() ? '\0' : 'x');
  }
  return key + std::to_string(random() % 12) + std::string(random() % 3, '\0');
}

template <class Compare, class Traits>
void compare_with_std_map(std::size_t stretch, int steps) {
  btree_map<std::string, int, Compare, Traits> map;
  std::map<std::string, int, Compare> expected;
  std::mt19937 random(stretch);
  for (int step = 0; step < steps; ++step) {
    const std::string key = layered_key(random, stretch);
    const auto found = expected.find(key);
    ASSERT_EQ(map.get(key), found != expected.end() ? std::optional(found->second) : std::nullopt);
    const auto next = expected.upper_bound(key);
    ASSERT_TRUE(next == expected.end() ? !map.higher(key)
                                       : map.higher(key) == std::pair(next->first, next->second));
    if (random() % 8 < (step < steps / 2 ? 1U : 5U)) {
      ASSERT_EQ(map.erase(key), expected.erase(key) == 1);
    } else {
      ASSERT_EQ(map.insert_or_assign(key, step), expected.insert_or_assign(key, step).second);
    }
  }
  EXPECT_EQ(map.validate().entries, expected.size());
}

TEST(strings, with_prefixes_at_several_levels) {
  for (const std::size_t stretch : {0, 2, 9, 83}) {
    compare_with_std_map<std::less<std::string>, map_traits<debra, 4, 32>>(stretch, 3000);
    compare_with_std_map<std::greater<>, map_traits<debra, 8, 4>>(stretch, 3000);
  }
}

TEST(strings, of_over_64_kilobytes) {
  compare_with_std_map<std::less<std::string>, map_traits<debra, 4, 32>>(33'000, 300);
}

// Counts the strings of this test that are made, as each is too long to lie inline.
struct counting_resource : std::pmr::memory_resource {
  counting_resource() : previous(std::pmr::set_default_resource(this)) {}
  counting_resource(const counting_resource&) = delete;
  counting_resource& operator=(const counting_resource&) = delete;
  ~counting_resource() override { std::pmr::set_default_resource(previous); }

  void* do_allocate(std::size_t bytes, std::size_t alignment) override {
    ++allocations;
    return previous->allocate(bytes, alignment);
  }
  void do_deallocate(void* block, std::size_t bytes, std::size_t alignment) override {
    previous->deallocate(block, bytes, alignment);
  }
  bool do_is_equal(const memory_resource& other) const noexcept override { return this == &other; }

  memory_resource* previous;
  int allocations = 0;
};

std::string long_key(int number) {
  return "a key that is too long to be inline " + std::to_string(number);
}

template <class Map, class Insert>
void look_up_without_a_string(Insert insert) {
  counting_resource strings;
  Map map;
  for (int number = 100; number < 400; ++number) insert(map, std::pmr::string(long_key(number)));
  const int before = strings.allocations;
  const std::string text = long_key(123);
  EXPECT_TRUE(map.contains(std::string_view(text)));
  EXPECT_TRUE(map.contains(text.c_str()));
  EXPECT_FALSE(map.contains("a key that is too long to be inline, and absent"));
  EXPECT_EQ(strings.allocations, before);
  EXPECT_TRUE(map.erase(std::string_view(text)));
  EXPECT_FALSE(map.contains(text.c_str()));
  EXPECT_THROW(map.contains(static_cast<const char*>(nullptr)), std::invalid_argument);
}

TEST(strings, are_looked_up_by_views_and_c_strings_with_no_allocation) {
  using key = std::pmr::string;
  const auto insert = [](auto& map, const key& own) { map.insert(own, {}); };
  const auto emplace = [](auto& map, const key& own) { map.emplace(own, 0); };
  look_up_without_a_string<btree_map<key, int>>(insert);
  look_up_without_a_string<btree_map<key, std::string, std::greater<>>>(insert);
  look_up_without_a_string<avl_map<key, int>>(insert);
  look_up_without_a_string<concurrent_map<key, int>>(emplace);
  look_up_without_a_string<concurrent_multimap<key, int, std::less<>>>(emplace);
}

// Its order is right for whole keys alone, so it must never see a shortened one.
struct by_number {
  int number;

  static int of(const std::string& key) { return std::stoi(key); }
  static int of(const std::tuple<std::string, char>& key) { return of(std::get<0>(key)); }
  friend auto operator<=>(by_number sought, const auto& key) -> decltype(0 <=> of(key)) {
    return sought.number <=> of(key);
  }
};

struct by_length {
  std::size_t length;
  friend auto operator<=>(by_length sought, const std::pmr::string& key) {
    return sought.length <=> key.size();
  }
};

TEST(strings, are_not_made_from_the_default_resource_in_a_lookup) {
  counting_resource strings;
  concurrent_map<std::pmr::string, int, std::less<>> map;
  for (int length = 20; length < 200; ++length)
    map.try_emplace(std::pmr::string(length, 'a'), length);
  const int before = strings.allocations;
  EXPECT_EQ(map.find(by_length{77})->second, 77);
  EXPECT_EQ(strings.allocations, before);
}

TEST(strings, can_be_compared_with_the_one_before_in_a_scan) {
  btree_map<std::string, int> map;
  for (int number = 0; number < 200; ++number) map.insert(long_key(number), number);
  std::string_view before;
  int rises = 0;
  map.for_each(
      [&](const std::string& key, int /*value*/) { rises += std::exchange(before, key) < key; });
  EXPECT_EQ(rises, 200);
}

TEST(strings, are_whole_when_a_transparent_comparator_sees_them) {
  btree_map<std::string, int, std::less<>> texts;
  concurrent_map<std::tuple<std::string, char>, int, std::less<>> tuples;
  for (int number = 100'000; number < 400'000; number += 997) {
    texts.insert(std::to_string(number), number);
    tuples.try_emplace({std::to_string(number), 'c'}, number);
  }
  for (int number = 100'000; number < 400'000; number += 997) {
    const std::string text = std::to_string(number);
    ASSERT_EQ(texts.get(by_number{number}), number);
    ASSERT_EQ(tuples.find(by_number{number})->second, number);
    ASSERT_EQ(tuples.find(std::tuple<std::string_view, char>(text, 'c'))->second, number);
  }
}

}  // namespace
}  // namespace trefoil::test
