#include "subjects.hpp"

namespace trefoil::test::types {
namespace {

// It has no default constructor, assignment or address operator.
template <std::size_t Alignment>
struct alignas(Alignment) awkward {
  explicit awkward(unsigned from) : number(static_cast<unsigned char>(from)) {}
  explicit operator int() const { return number; }
  void operator&() const = delete;

  friend bool operator<(const awkward& a, const awkward& b) {
    EXPECT_EQ(reinterpret_cast<std::uintptr_t>(std::addressof(a)) % Alignment, 0U);
    return a.number < b.number;
  }

  const unsigned char number;
};

// It is incomplete where its own map is declared.
template <template <class...> class Map>
struct nested {
  explicit nested(int from) : number(from) {}
  explicit operator int() const { return number; }

  int number;
  Map<int, nested> children;
};

enum class narrow : unsigned char {};

TEST(types, of_values) {
  run_table<row<int, nested<btree_map>>,            //
            row<int, awkward<256>>,                 //
            row<awkward<128>, awkward<32>>,         //
            row<long, awkward<1>>,                  //
            row<int, nested<concurrent_multimap>>,  //
            row<awkward<16>>,                       //
            row<int, const narrow>,                 //
            row<short, const long double>>();
}

}  // namespace
}  // namespace trefoil::test::types
