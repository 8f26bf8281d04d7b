// For every coding: codes order as the comparator does, and give back the key.
#include <gtest/gtest.h>

#include <trefoil/trees/detail/codes/coding_for.hpp>
#include <trefoil/trees/order_by.hpp>

#include <random>
#include <source_location>

#include "tests/trees/types/samples.hpp"

namespace trefoil::test {
namespace {

using detail::code;
using types::is_a;

// Each field is often at an extreme, and often the same as in another key.
class key_maker {
 public:
  template <class T>
  T make() {
    if constexpr (requires { std::tuple_size<T>::value; }) {
      return [&]<std::size_t... Field>(std::index_sequence<Field...>) {
        return T{make<std::remove_cv_t<std::tuple_element_t<Field, T>>>()...};
      }(std::make_index_sequence<std::tuple_size_v<T>>());
    } else if constexpr (is_a<T, std::optional>) {
      return random_() % 3 == 0 ? T() : T(make<typename T::value_type>());
    } else if constexpr (requires { typename T::allocator_type; }) {
      using unit = typename T::value_type;
      T made(random_() % 8 == 0 ? 600 : random_() % 2 * 7, unit{});
      for (auto more = random_() % 3; more > 0; --more) made.push_back(make<unit>());
      return made;
    } else if constexpr (std::is_integral_v<T>) {
      using limits = std::numeric_limits<T>;
      const std::array<T, 8> edges{limits::min(), limits::max(), T(-1),  T(0),
                                   T(1),          T(252),        T(253), T(random_())};
      return edges[random_() % edges.size()];
    } else {
      return types::sample<T>(random_() % (random_() % 2 == 0 ? 12 : 1000));
    }
  }

 private:
  std::mt19937 random_{20};
};

template <class Coding, class Key, class Compare>
void check_exact(const Key& a, const Key& b, Compare less) {
  const auto own = Coding::encode(a);
  ASSERT_EQ(Coding::highest_twin(own) < Coding::lowest_twin(Coding::encode(b)), less(a, b));
  ASSERT_TRUE(Coding::encode(Coding::decode(own)) == own);
  if constexpr (std::is_same_v<decltype(Coding::decode(own)), Key>) {
    ASSERT_TRUE(Coding::decode(own) == a);
  }
}

template <class Coding, class Key, class Compare>
void check_text(const Key& a, const Key& b, Compare less) {
  const auto& first = Coding::text_of(a);
  const auto& second = Coding::text_of(b);
  ASSERT_EQ(Coding::less(first, second), less(a, b));
  if constexpr (Coding::rebuilds) {
    ASSERT_TRUE(Coding::rebuild({first}) == a);
  }
  if (less(b, a)) return;
  const auto shared = static_cast<unsigned>(detail::shared_length(first, second));
  for (const unsigned skip : {0U, shared / 2, shared}) {
    ASSERT_LE(Coding::separator_code(first, skip), Coding::separator_code(second, skip));
    const code low = Coding::entry_code(first, skip);
    const code high = Coding::entry_code(second, skip);
    ASSERT_TRUE(less(a, b) ? low < (high | Coding::hash_bits) : low == high);
  }
  const std::string_view between = Coding::between(first, second).bytes;
  ASSERT_FALSE(Coding::less(between, first));
  ASSERT_EQ(Coding::less(between, second), less(a, b));
}

template <class Key, class Compare>
void check_order(const std::vector<Key>& keys) {
  SCOPED_TRACE(std::source_location::current().function_name());
  using coding = detail::coding_for<Key, Compare>;
  for (const Key& a : keys) {
    for (const Key& b : keys) {
      if constexpr (coding::exact) {
        check_exact<coding>(a, b, Compare());
      } else {
        check_text<coding>(a, b, Compare());
      }
      if (testing::Test::HasFailure()) return;
    }
  }
}

template <class Key>
std::vector<Key> some_keys() {
  key_maker maker;
  std::vector<Key> keys;
  std::generate_n(std::back_inserter(keys), 60, [&] { return maker.make<Key>(); });
  return keys;
}

template <class... Keys>
void check_both_ways() {
  ((check_order<Keys, std::less<Keys>>(some_keys<Keys>()),
    check_order<Keys, std::greater<Keys>>(some_keys<Keys>())),
   ...);
}

using std::array, std::optional, std::pair, std::string, std::tuple, std::uint64_t, std::vector;

enum class level : signed char {};

TEST(codes, of_one_word) {
  check_both_ways<bool, signed char, char16_t, int, uint64_t, long, float, double, level, int*,
                  std::chrono::system_clock::time_point, std::chrono::duration<float>,
                  optional<optional<int>>, pair<int, unsigned>, tuple<bool, float, level>,
                  array<unsigned char, 8>, array<char, 3>>();
}

TEST(codes, of_two_words) {
  check_both_ways<types::int128, types::uint128, optional<double>, tuple<uint64_t, long>,
                  array<unsigned char, 16>, array<std::byte, 11>,
                  pair<optional<int>, tuple<short, array<signed char, 2>, double>>>();
}

TEST(codes, of_text) {
  check_both_ways<string, std::wstring, std::u16string, vector<unsigned char>, vector<signed char>,
                  vector<long>, optional<string>, pair<string, string>,
                  tuple<int, optional<string>, double, bool>, array<uint64_t, 3>,
                  array<unsigned char, 32>>();
}

TEST(codes, of_projections) {
  using row = tuple<int, double, string, optional<short>>;
  constexpr auto number = [](const row& key) { return std::get<0>(key); };
  constexpr auto real = [](const row& key) { return std::get<1>(key); };
  constexpr auto text = [](const row& key) -> const string& { return std::get<2>(key); };
  constexpr auto maybe = [](const row& key) { return std::get<3>(key); };
  check_order<row, order_by<descending<real>>>(some_keys<row>());
  check_order<row, order_by<descending<maybe>, number>>(some_keys<row>());
  check_order<row, order_by<number, descending<real>>>(some_keys<row>());
  check_order<row, order_by<descending<text>, maybe, descending<descending<number>>>>(
      some_keys<row>());
}

}  // namespace
}  // namespace trefoil::test
