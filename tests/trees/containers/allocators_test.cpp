// Moves between containers whose allocators differ.
#include <memory_resource>

#include "support.hpp"

namespace trefoil::test {
namespace {

template <class Value>
using from_resource = std::pmr::polymorphic_allocator<Value>;

// Moves into ever larger resources, until one is enough. Until then the source must keep all.
template <class Container, class Fill, class Check>
void move_into_scarce_memory(Fill fill, Check check) {
  Container source;
  fill(source);
  for (std::size_t bytes = 64;; bytes += bytes / 2) {
    std::vector<std::byte> buffer(bytes);
    std::pmr::monotonic_buffer_resource scarce(buffer.data(), bytes,
                                               std::pmr::null_memory_resource());
    Container target(&scarce);
    try {
      target = std::move(source);
    } catch (const std::bad_alloc&) {
      EXPECT_TRUE(target.empty());
      check(source);  // NOLINT(bugprone-use-after-move)
      continue;
    }
    EXPECT_GT(bytes, 10'000U);
    // NOLINTNEXTLINE(bugprone-use-after-move): what the move left is the point
    EXPECT_TRUE(source.empty());
    return check(target);
  }
}

constexpr int elements = 1000;

std::string long_text(int number) { return std::to_string(10'000 + number) + std::string(30, '.'); }

TEST(a_move, that_runs_out_of_memory_leaves_a_map_whole) {
  using map =
      concurrent_multimap<std::string, std::unique_ptr<int>, std::less<>,
                          from_resource<std::pair<const std::string, std::unique_ptr<int>>>>;
  move_into_scarce_memory<map>(
      [](map& empty) {
        for (int i = 0; i < elements; ++i)
          empty.emplace(long_text(i / 2), std::make_unique<int>(i));
      },
      [](const map& whole) {
        ASSERT_EQ(whole.validate().entries, elements);
        int next = 0;
        for (const auto& [key, value] : whole) {
          ASSERT_EQ(key, long_text(next / 2));
          ASSERT_TRUE(value != nullptr && *value == next++);
        }
      });
}

// Here a key's own allocation fails too, when a move would have emptied a part of it.
TEST(a_move, that_runs_out_of_memory_leaves_a_set_whole) {
  using key = std::pair<std::string, std::pmr::vector<int>>;
  using set = concurrent_set<key, std::less<>, from_resource<key>>;
  const auto key_of = [](int i) { return key(long_text(i), std::pmr::vector<int>(20, i)); };
  move_into_scarce_memory<set>(
      [&](set& empty) {
        for (int i = 0; i < elements; ++i) empty.insert(key_of(i));
      },
      [&](const set& whole) {
        ASSERT_EQ(whole.validate().entries, elements);
        for (int i = 0; i < elements; ++i) ASSERT_TRUE(whole.contains(key_of(i)));
      });
}

// The key claims to be copyable, and the mapped type to be assignable.
TEST(a_move, needs_neither_copies_nor_assignments) {
  struct fixed {
    const int number;
  };
  using key = std::vector<std::unique_ptr<int>>;
  using mapped = std::pmr::vector<fixed>;
  concurrent_map<key, mapped, std::less<>, from_resource<std::pair<const key, mapped>>> source;
  source.emplace(key(2), mapped(3, fixed{7}));
  std::pmr::monotonic_buffer_resource other;
  const decltype(source) target(std::move(source), &other);
  EXPECT_EQ(target.at(key(2)).at(2).number, 7);
}

template <class T>
struct moves_along {
  using value_type = T;
  using propagate_on_container_move_assignment = std::true_type;

  explicit moves_along(int number) : id(number) {}
  moves_along(const moves_along&) = default;
  template <class Other>
  moves_along(const moves_along<Other>& other) : id(other.id) {}
  moves_along& operator=(const moves_along&) = delete;
  moves_along& operator=(moves_along&&) = default;
  ~moves_along() = default;

  T* allocate(std::size_t count) { return std::allocator<T>().allocate(count); }
  void deallocate(T* block, std::size_t count) { std::allocator<T>().deallocate(block, count); }
  bool operator==(const moves_along&) const = default;

  int id;
};

TEST(a_move, takes_along_an_allocator_that_cannot_be_assigned_by_copy) {
  using set = concurrent_set<int, std::less<>, moves_along<int>>;
  set target({1}, moves_along<int>(1));
  target = set({2, 3}, moves_along<int>(2));
  EXPECT_EQ(target.get_allocator().id, 2);
  EXPECT_EQ(numbers(target.begin(), target.end()), (numbers{2, 3}));
}

}  // namespace
}  // namespace trefoil::test
