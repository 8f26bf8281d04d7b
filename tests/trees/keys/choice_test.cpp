// Which keys get codes, and that a program's own order always wins.
#include <gtest/gtest.h>

#include <trefoil/trees/btree_map.hpp>
#include <trefoil/trees/concurrent_set.hpp>
#include <trefoil/trees/order_by.hpp>

#include <memory_resource>

namespace users {

enum class plain : short {};
enum class with_less : int {};
enum class with_spaceship : int {};
enum class with_greater : int {};
enum class with_template : int {};
enum class in_pair : int {};
enum class in_optional : int {};
enum class specialised : int {};
enum class old_style : int {};
enum class inherited : int {};

struct clock {
  using duration = std::chrono::seconds;
};
using instant = std::chrono::time_point<clock>;

struct record {
  int id;
};
struct old_record : record {};

inline bool operator<(with_less a, with_less b) { return int(a) > int(b); }
inline bool operator>(with_greater a, with_greater b) { return int(a) < int(b); }
inline auto operator<=>(with_spaceship a, with_spaceship b) { return int(b) <=> int(a); }
inline bool operator<(const std::optional<in_optional>& a, const std::optional<in_optional>& b) {
  return a.value_or(in_optional{}) > b.value_or(in_optional{});
}
inline auto operator<=>(const std::pair<in_pair, int>& a, const std::pair<in_pair, int>& b) {
  return a.second <=> b.second;
}
inline bool operator<(const instant& a, const instant& b) {
  return a.time_since_epoch() > b.time_since_epoch();
}

template <std::same_as<with_template> E>
bool operator<(E a, E b) {
  return int(a) > int(b);
}

}  // namespace users

// Its two operators are equally good matches for anything that converts to an optional.
namespace with_json {

enum class level : int {};

struct json {
  json(const auto& anything);
};
bool operator<(const json& a, const json& b);
bool operator<(const std::optional<level>& a, const std::optional<level>& b);

}  // namespace with_json

namespace with_generic_operator {

struct record {};
template <class T>
auto operator>(const T& a, const T& b) {
  return b < a;
}

}  // namespace with_generic_operator

// It can be made by default, but must not be used then.
template <class T>
struct arena_allocator : std::allocator<T> {
  using is_always_equal = std::false_type;
  template <class U>
  struct rebind {
    using other = arena_allocator<U>;
  };
};

template <>
struct std::less<users::specialised> {
  constexpr bool operator()(users::specialised a, users::specialised b) const { return a > b; }
};

template <>
struct std::less<users::record*> {
  bool operator()(const users::record* a, const users::record* b) const { return a->id < b->id; }
};

template <>
struct std::less<users::inherited> : std::greater<users::inherited> {};

#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wdeprecated-declarations"
template <>
struct std::less<users::old_style>
    : std::binary_function<users::old_style, users::old_style, bool> {
  bool operator()(const users::old_style& a, const users::old_style& b) const { return a > b; }
};

template <>
struct std::less<users::old_record*>
    : std::binary_function<users::old_record*, users::old_record*, bool> {
  bool operator()(users::old_record* a, users::old_record* b) const { return a->id < b->id; }
};

using large_key = std::pair<std::vector<char>, std::array<users::plain, 40>>;
template <>
struct std::less<large_key> : std::binary_function<large_key, large_key, bool> {
  bool operator()(const large_key& a, const large_key& b) const { return a > b; }
};
#pragma GCC diagnostic pop

namespace trefoil::test {
namespace {

enum class coded { not_at_all, in_a_word, in_two_words, as_text };

template <class Key, class Compare = std::less<Key>>
constexpr coded how() {
  using coding = detail::coding_for<Key, Compare>;
  if (coding::exact)
    return sizeof(typename coding::code_type) == 8 ? coded::in_a_word : coded::in_two_words;
  return coding::textual ? coded::as_text : coded::not_at_all;
}

template <coded Way, class... Keys>
constexpr bool are = ((how<Keys>() == Way && how<Keys, std::greater<>>() == Way) && ...);

using std::array, std::optional, std::pair, std::string, std::tuple, std::uint64_t, std::vector;

static_assert(are<coded::in_a_word, bool, double, users::plain, std::byte, const void*,
                  std::chrono::system_clock::time_point, pair<int, int>, optional<int>,
                  array<char, 8>, tuple<short, pair<users::plain, float>>>);
static_assert(are<coded::in_two_words, detail::wide_code, optional<long>, tuple<uint64_t, uint64_t>,
                  array<unsigned char, 16>, array<std::byte, 9>>);
static_assert(
    are<coded::as_text, string, std::string_view, std::pmr::string, std::u16string,
        vector<std::byte>, vector<char>, pair<string, int>, optional<string>, array<uint64_t, 3>>);
static_assert(are<coded::not_at_all, long double, vector<bool>, vector<string>, users::with_less,
                  users::with_greater, users::with_spaceship, users::with_template, users::instant,
                  pair<users::with_less, int>, array<users::with_spaceship, 2>,
                  pair<users::in_pair, int>, optional<users::in_optional>>);
static_assert(how<users::specialised>() == coded::not_at_all &&
              how<users::old_style>() == coded::not_at_all &&
              how<users::inherited>() == coded::not_at_all &&
              how<users::record*>() == coded::not_at_all &&
              how<users::record*, std::less<>>() == coded::not_at_all &&
              how<users::old_record*>() == coded::not_at_all &&
              how<large_key>() == coded::not_at_all);
static_assert(are<coded::not_at_all, optional<with_json::level>,
                  pair<with_generic_operator::record*, int>, array<pair<const int, int>, 1>>);

// A specialisation of std::less says nothing of <.
static_assert(how<users::specialised, std::less<>>() == coded::in_a_word);

// A transparent comparator may need a key where only its text is kept, and a view cannot be made.
static_assert(how<pair<std::string_view, int>>() == coded::as_text &&
              how<pair<std::string_view, int>, std::less<>>() == coded::not_at_all);

static_assert(how<tuple<const int&, const int&>, std::less<>>() == coded::not_at_all);
using arena_string = std::basic_string<char, std::char_traits<char>, arena_allocator<char>>;
static_assert(how<arena_string>() == coded::as_text &&
              how<arena_string, std::less<>>() == coded::not_at_all);

// order_by compares pointers as their codes do, whatever std::less says.
TEST(own_order, of_pointers_does_not_reach_order_by) {
  std::array<users::record, 2> records{{{2}, {1}}};
  using row = pair<users::record*, int>;
  EXPECT_TRUE(order_by<&row::first>()(row{records.data(), 0}, row{&records[1], 0}));
}

template <class Key>
void expect_descending() {
  btree_map<Key, int> map;
  for (const int number : {2, 3, 1}) map.insert(Key{number}, number);
  EXPECT_EQ(map.first().value_or(std::pair<Key, int>()).second, 3);
}

TEST(own_order, wins_over_codes) {
  expect_descending<users::with_less>();
  expect_descending<users::specialised>();
}

// Its separators must not keep a pointer that the comparator would follow.
TEST(own_order, of_pointers_lets_a_container_forget_them) {
  concurrent_set<users::record*> all;
  for (int id = 0; id < 200; ++id) all.insert(new users::record{id});
  for (int id = 199; id >= 0; --id) {
    users::record sought{id};
    auto node = all.unsafe_extract(&sought);
    ASSERT_FALSE(node.empty());
    std::unique_ptr<users::record>(node.value())->id = 1000;
    all.validate();
  }
}

}  // namespace
}  // namespace trefoil::test
