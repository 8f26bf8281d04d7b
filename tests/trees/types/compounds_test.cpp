#include "subjects.hpp"

namespace trefoil::test::types {
namespace {

using std::greater;
using std::less;

TEST(types, of_times_pairs_and_tuples) {
  run_table<row<std::chrono::system_clock::time_point>,                         //
            row<std::pair<int, int>>,                                           //
            row<std::tuple<std::uint64_t, std::string, char>, int, greater<>>,  //
            row<std::chrono::duration<double>, int, greater<>>,                 //
            row<const std::pair<const short, double>>,                          //
            row<std::array<unsigned char, 16>>,                                 //
            row<std::optional<long>>>();
}

TEST(types, of_strings_and_views) {
  run_table<row<const std::string, int, less<>, std::string_view>,        //
            row<std::string_view>,                                        //
            row<std::wstring_view, int, greater<>>,                       //
            row<std::u8string_view>,                                      //
            row<std::string, int, greater<>, std::string_view>,           //
            row<std::u16string>,                                          //
            row<std::u16string_view, int, greater<std::u16string_view>>,  //
            row<std::wstring, int, less<>, std::wstring_view>,            //
            row<std::u32string_view, int, std::ranges::less>,             //
            row<std::u8string, int, greater<std::u8string>>,              //
            row<std::u32string>,                                          //
            row<std::vector<unsigned char>>>();
}

}  // namespace
}  // namespace trefoil::test::types
