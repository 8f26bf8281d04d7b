// Each part of the interface, and the types that programs put in the containers.
#include <cmath>
#include <memory_resource>
#include <mutex>
#include <ranges>

#include "support.hpp"

namespace trefoil::test {
namespace {

using map = concurrent_map<int, int>;
using multimap = concurrent_multimap<int, int>;
using pair = std::pair<int, int>;
using pairs = std::vector<pair>;

template <class Map>
pairs contents(const Map& from) {
  return {from.begin(), from.end()};
}

static_assert(std::ranges::bidirectional_range<map> && std::ranges::common_range<const map>);
static_assert(std::bidirectional_iterator<map::const_reverse_iterator>);
static_assert(std::convertible_to<map::iterator, map::const_iterator>);
static_assert(!std::convertible_to<map::const_iterator, map::iterator>);
static_assert(std::convertible_to<map::range_type, map::const_range_type>);
static_assert(std::is_nothrow_move_constructible_v<map> && std::is_nothrow_move_assignable_v<map>);
static_assert(std::is_nothrow_copy_constructible_v<map::iterator>);
static_assert(
    std::same_as<map::node_type, concurrent_multimap<int, int, std::greater<>>::node_type>);
static_assert(std::same_as<concurrent_set<int>::iterator::reference, const int&>);
static_assert(std::same_as<concurrent_multiset<int>::value_compare, std::less<int>>);

template <class Deduced, class Expected>
constexpr bool is = std::is_same_v<Deduced, Expected>;

template <template <class...> class Map>
constexpr bool deduces_maps(pair* at, std::greater<> order,
                            std::pmr::polymorphic_allocator<std::pair<const int, int>>* memory) {
  using memory_type = std::remove_pointer_t<decltype(memory)>;
  using plain = Map<int, int>;
  using placed = Map<int, int, std::less<int>, memory_type>;
  return is<decltype(Map(at, at)), plain> && is<decltype(Map(at, at, *memory)), placed> &&
         is<decltype(Map(at, at, order)), Map<int, int, std::greater<>>> &&
         is<decltype(Map(at, at, order, *memory)), Map<int, int, std::greater<>, memory_type>> &&
         is<decltype(Map{*at, *at}), plain> && is<decltype(Map({*at, *at}, *memory)), placed> &&
         is<decltype(Map({std::pair<const int, int>()}, order)), Map<int, int, std::greater<>>> &&
         is<decltype(Map(std::declval<placed&>(), *memory)), placed>;
}
static_assert(deduces_maps<concurrent_map>({}, {}, {}));
static_assert(deduces_maps<concurrent_multimap>({}, {}, {}));

template <template <class...> class Set>
constexpr bool deduces_sets(int* at, std::greater<> order,
                            std::pmr::polymorphic_allocator<int>* memory) {
  using placed = Set<int, std::less<int>, std::remove_pointer_t<decltype(memory)>>;
  return is<decltype(Set(at, at)), Set<int>> && is<decltype(Set(at, at, *memory)), placed> &&
         is<decltype(Set(at, at, order)), Set<int, std::greater<>>> &&
         is<decltype(Set{1, 2}), Set<int>> && is<decltype(Set({1, 2}, *memory)), placed> &&
         is<decltype(Set({1, 2}, order)), Set<int, std::greater<>>> &&
         is<decltype(Set(std::declval<placed>(), *memory)), placed>;
}
static_assert(deduces_sets<concurrent_set>({}, {}, {}));
static_assert(deduces_sets<concurrent_multiset>({}, {}, {}));

constinit map global;

TEST(containers, are_constructed_assigned_and_compared) {
  const pairs source{{2, 20}, {1, 10}, {2, 21}};
  map first(source.begin(), source.end());
  EXPECT_EQ(contents(first), (pairs{{1, 10}, {2, 20}}));
  map second = {{1, 10}, {2, 20}};
  EXPECT_TRUE(first == second && first <= second && !(first < second));
  second = {{1, 11}};
  EXPECT_TRUE(first != second && first < second && second > first);

  const map::iterator kept = first.find(2);
  swap(first, second);
  map third(std::move(second), map::allocator_type());
  EXPECT_TRUE(std::prev(kept) == third.begin());
  EXPECT_TRUE(second.empty());  // NOLINT(bugprone-use-after-move): it stays usable
  second[5] = 6;
  global = second;
  EXPECT_EQ(contents(global), (pairs{{5, 6}}));
  global.clear();
  EXPECT_TRUE(first.value_comp()({1, 9}, {2, 0}) && first.key_comp()(1, 2));
  EXPECT_GT(first.max_size(), 1U << 30);
}

TEST(containers, take_options_and_count_paths) {
  map counting(options{.policy = path_policy::fallback_only});
  counting = {{1, 1}, {2, 2}};
  counting.erase(1);
  EXPECT_EQ(counting.stats().fallback, 3U);
  EXPECT_THROW(map(options{.fast_attempts = -2}), std::invalid_argument);
}

TEST(containers, give_access_to_mapped_values) {
  map values;
  EXPECT_THROW(values.at(1), std::out_of_range);
  values[1] = 10;
  ++values.at(1);
  EXPECT_EQ(std::as_const(values).at(1), 11);
  EXPECT_THROW(std::as_const(values).at(2), std::out_of_range);

  const map::iterator old = values.find(1);
  EXPECT_FALSE(values.insert_or_assign(1, 12).second);
  EXPECT_EQ(old->second, 11);
  EXPECT_TRUE(old == values.find(1));
  EXPECT_TRUE(values.erase(old) == values.end());
  EXPECT_EQ(values.try_emplace(values.end(), 1, 13)->second, 12);
  EXPECT_EQ(values.insert_or_assign(values.end(), 2, 20)->second, 20);
  EXPECT_EQ(values.insert(values.begin(), std::pair<short, short>(3, 30))->second, 30);
  EXPECT_EQ(values.insert(values.begin(), {4, 40})->second, 40);
  EXPECT_EQ(erase_if(values, [](const auto& each) { return each.first % 2 == 0; }), 2U);
  EXPECT_EQ(contents(values), (pairs{{1, 12}, {3, 30}}));
}

TEST(containers, scan_one_instant_while_the_callback_changes_them) {
  multimap values{{1, 0}, {2, 1}, {2, 2}, {3, 3}, {4, 4}};
  pairs seen;
  values.scan(2, 4, [&](int key, int value) {
    seen.emplace_back(key, value);
    values.erase(3);
    values.emplace(2, 9);
  });
  EXPECT_EQ(seen, (pairs{{2, 1}, {2, 2}, {3, 3}}));
  int calls = 0;
  values.scan(0, 9, [&](int /*key*/, int /*value*/) { return ++calls < 2; });
  EXPECT_EQ(calls, 2);
}

TEST(containers, pass_nodes_and_merge_without_moving_elements) {
  multimap source{{1, 10}, {2, 20}, {2, 21}, {2, 22}, {3, 30}};
  map target{{1, 0}};
  const int* const address = &source.find(2)->second;
  target.merge(source);
  EXPECT_EQ(contents(target), (pairs{{1, 0}, {2, 20}, {3, 30}}));
  EXPECT_EQ(contents(source), (pairs{{1, 10}, {2, 21}, {2, 22}}));
  EXPECT_EQ(&target.at(2), address);

  map::node_type node = source.unsafe_extract(2);
  EXPECT_EQ(node.mapped(), 21);
  EXPECT_FALSE(target.insert(std::move(node)).second);
  map::node_type other;
  swap(node, other);  // NOLINT(bugprone-use-after-move): it keeps the element that was refused
  ASSERT_TRUE(other && node.empty());
  other.key() = 4;
  EXPECT_EQ(target.insert(target.end(), std::move(other))->second, 21);
  EXPECT_TRUE(target.insert(target.unsafe_extract(9)).first == target.end());

  source.merge(source);
  source.merge(std::move(target));
  EXPECT_EQ(contents(source), (pairs{{1, 10}, {1, 0}, {2, 22}, {2, 20}, {3, 30}, {4, 21}}));
}

// It is equivalent to all words that begin with its letter.
struct initial {
  friend bool operator<(initial a, const std::string& b) { return a.letter < b[0]; }
  friend bool operator<(const std::string& a, initial b) { return a[0] < b.letter; }

  char letter;
};

TEST(containers, look_up_other_types_with_a_transparent_comparator) {
  concurrent_set<std::string, std::less<>> words;
  for (int i = 0; i < 400; ++i) words.emplace(static_cast<char>('a' + i % 4) + std::to_string(i));
  EXPECT_TRUE(words.contains("a0") && words.contains(std::string_view("b1")));
  EXPECT_EQ(*words.find(initial{'b'}), "b1");
  EXPECT_EQ(*words.upper_bound(initial{'b'}), "c10");
  EXPECT_EQ(words.count(initial{'c'}), 100U);
  EXPECT_EQ(words.unsafe_extract(initial{'d'}).value(), "d103");
  EXPECT_EQ(words.erase(initial{'b'}), 100U);
  EXPECT_EQ(words.unsafe_erase(initial{'c'}), 100U);
  EXPECT_EQ(words.erase("a0"), 1U);
  EXPECT_EQ(*words.erase(words.begin()), "a104");
  const auto [first, last] = words.equal_range(initial{'b'});
  EXPECT_TRUE(first == last && first == words.lower_bound("d"));
  std::size_t scanned = 0;
  words.scan(initial{'a'}, "b", [&](const std::string& /*word*/) { ++scanned; });
  EXPECT_EQ(scanned, 98U);
}

TEST(containers, treat_the_two_zeros_as_one_key_and_refuse_nan) {
  concurrent_multiset<double> values{0.0, -0.0, 0.0, -1.0};
  EXPECT_EQ(values.count(-0.0), 3U);
  EXPECT_TRUE(std::signbit(*std::next(values.find(0.0))));
  EXPECT_THROW(values.insert(NAN), std::invalid_argument);
  EXPECT_FALSE(values.contains(NAN));
}

struct alignas(128) owning_key {
  std::unique_ptr<int> number;
};

struct alignas(256) guarded : counted {
  std::mutex mutex;
};

TEST(containers, hold_move_only_keys_and_immovable_values_however_aligned) {
  const auto order = [](const owning_key& a, const owning_key& b) { return *a.number < *b.number; };
  const auto key = [](int number) { return owning_key{std::make_unique<int>(number)}; };
  constexpr int count = 600;
  tiny_map<owning_key, guarded, decltype(order)> values(order);
  for (int i = 0; i < count; ++i) values[key(i * 7 % count)].number = i * 7 % count;
  for (const auto& [own, value] : values) {
    ASSERT_EQ(detail::to_word(&own) % 128 + detail::to_word(&value) % 256, 0U);
  }
  owning_key refused = key(5);
  EXPECT_FALSE(values.try_emplace(std::move(refused)).second);
  EXPECT_NE(refused.number, nullptr);  // NOLINT(bugprone-use-after-move): it was not moved

  // Many of these keys also route searches.
  for (int i = 0; i < count; ++i) {
    const int number = i < count / 2 ? i : count - 1 - (i * 11 % (count / 2));
    if (i % 2 == 0) {
      ASSERT_EQ(values.unsafe_erase(values.find(key(number))->first), 1U);
    } else {
      const auto node = values.unsafe_extract(key(number));
      ASSERT_EQ(node.mapped().number, number);
      node.key().number.reset();
    }
    ASSERT_EQ(counted::alive, count - 1 - i);
    if (i % 10 == 0) values.validate();
  }
}

TEST(containers, keep_no_trace_of_a_key_after_an_unsafe_erase) {
  std::vector<std::string> names(200);
  for (std::size_t i = 0; i < names.size(); ++i) names[i] = std::to_string(1000 + i);
  tiny_map<std::string_view, int> views;
  for (int round = 0; round < 2; ++round) {
    for (const std::string& name : names) views.insert_or_assign(name, round);
  }
  for (std::size_t i = 0; i < names.size(); i += 2) {
    ASSERT_EQ(views.unsafe_erase(names[i]), 1U);
    names[i][0] = '9';
  }
  EXPECT_EQ(views.validate().entries, 100U);
}

struct directory {
  concurrent_map<int, directory> children;
};

TEST(containers, may_be_members_of_their_own_mapped_type) {
  directory root;
  root.children[1].children[2];
  EXPECT_TRUE(root.children.at(1).children.contains(2));
}

// Allocators with the same counter are equal.
template <class T, bool Propagates>
struct counting_allocator {
  using value_type = T;
  using propagate_on_container_copy_assignment = std::bool_constant<Propagates>;
  using propagate_on_container_move_assignment = std::bool_constant<Propagates>;
  using propagate_on_container_swap = std::bool_constant<Propagates>;
  template <class U>
  struct rebind {
    using other = counting_allocator<U, Propagates>;
  };

  explicit counting_allocator(long& counter) : blocks(&counter) {}
  template <class U>
  counting_allocator(const counting_allocator<U, Propagates>& other) : blocks(other.blocks) {}

  T* allocate(std::size_t count) {
    ++*blocks;
    return std::allocator<T>().allocate(count);
  }
  void deallocate(T* block, std::size_t count) {
    --*blocks;
    std::allocator<T>().deallocate(block, count);
  }
  bool operator==(const counting_allocator&) const = default;

  long* blocks;
};

TEST(allocators, that_propagate_follow_their_elements) {
  using allocator = counting_allocator<int, true>;
  using set = concurrent_set<int, std::less<>, allocator>;
  long first = 0;
  long second = 0;
  {
    set a({1, 2, 3}, allocator(first));
    set b({4}, allocator(second));
    a.swap(b);
    EXPECT_TRUE(a.get_allocator() == allocator(second) && b.get_allocator() == allocator(first));
    set c(b, allocator(second));
    EXPECT_EQ(second, 4);
    c = b;
    EXPECT_TRUE(first == 6 && second == 1 && c.get_allocator() == allocator(first));
    c = std::move(a);
    EXPECT_TRUE(first == 3 && second == 1 && c.get_allocator() == allocator(second));
    set::node_type node = c.unsafe_extract(4);
    node = b.unsafe_extract(1);
    EXPECT_TRUE(second == 0 && node.get_allocator() == allocator(first));
    b.erase(2);
  }
  EXPECT_TRUE(first == 0 && second == 0);
}

TEST(allocators, that_stay_reach_the_keys_and_values) {
  using text = std::pmr::string;
  using texts = concurrent_map<text, text, std::less<>,
                               std::pmr::polymorphic_allocator<std::pair<const text, text>>>;
  std::pmr::unsynchronized_pool_resource first;
  std::pmr::unsynchronized_pool_resource second;
  const auto lives_in = [](const texts& all, std::pmr::memory_resource* memory) {
    return all.size() == 100 && all.get_allocator().resource() == memory &&
           std::ranges::all_of(all, [&](const auto& each) {
             return each.first.get_allocator().resource() == memory &&
                    each.second.get_allocator().resource() == memory && each.second == "value";
           });
  };
  texts a(&first);
  for (std::size_t i = 0; i < 100; ++i) a[text(i, 'k')] = "value";
  EXPECT_TRUE(lives_in(a, &first));
  EXPECT_TRUE(lives_in(texts(a), std::pmr::get_default_resource()));
  texts b(&second);
  b = a;
  EXPECT_TRUE(lives_in(b, &second));
  b = std::move(a);
  EXPECT_TRUE(lives_in(b, &second));
  const text* const address = &b.begin()->second;
  texts c(std::move(b), &second);
  EXPECT_EQ(&c.begin()->second, address);
  EXPECT_TRUE(lives_in(texts(std::move(c), &first), &first));
}

}  // namespace
}  // namespace trefoil::test
