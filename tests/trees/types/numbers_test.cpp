#include "subjects.hpp"

namespace trefoil::test::types {
namespace {

using std::greater;
using std::less;

enum plain_enum : signed char {};
enum class wide_enum : std::uint64_t {};

// Its own order is not that of its numbers.
enum class backwards : int {};
bool operator<(backwards a, backwards b) { return static_cast<int>(b) < static_cast<int>(a); }

TEST(types, of_integers) {
  run_table<row<const int>,                               //
            row<const std::size_t>,                       //
            row<const short, int, greater<>>,             //
            row<const long, int, less<long>>,             //
            row<signed char, int, greater<signed char>>,  //
            row<bool>,                                    //
            row<char>,                                    //
            row<unsigned char, int, greater<>>,           //
            row<wchar_t>,                                 //
            row<char8_t>,                                 //
            row<char16_t>,                                //
            row<char32_t, int, greater<char32_t>>,        //
            row<unsigned short, int, less<>, long>,       //
            row<unsigned, int, greater<>, double>,        //
            row<long long, int, greater<long long>>,      //
            row<unsigned long long>,                      //
            row<int128>,                                  //
            row<uint128, int, greater<>>>();
}

TEST(types, of_other_scalars) {
  run_table<row<long double>,                   //
            row<const double, int, greater<>>,  //
            row<float, int, less<>, double>,    //
            row<plain_enum>,                    //
            row<wide_enum, int, greater<>>,     //
            row<backwards>,                     //
            row<const int*>,                    //
            row<void*, int, greater<void*>>>();
}

}  // namespace
}  // namespace trefoil::test::types
