// A node's tie breaker, against a plain search of its separators.
#include <gtest/gtest.h>

#include <trefoil/trees/detail/btree/tie_breaker.hpp>
#include <trefoil/trees/detail/codes/coding_for.hpp>

#include <random>

namespace trefoil::test {
namespace {

// Few letters and long stretches, so that texts share prefixes at many levels.
std::string tangled_text(std::mt19937& random) {
  std::string text;
  for (auto parts = random() % 6; parts > 0; --parts) {
    text.append(std::array{1, 1, 8, 30}[random() % 4], "\0a\xff"[random() % 3]);
  }
  return text;
}

template <class Compare>
void compare_with_a_plain_search() {
  using coding = detail::coding_for<std::string, Compare>;

  std::mt19937 random(3);
  int decided = 0;
  for (int round = 0; round < 300; ++round) {
    std::vector<std::string> separators(1 + random() % 31);
    for (std::string& each : separators) each = tangled_text(random);
    std::sort(separators.begin(), separators.end(), Compare());
    const std::vector<std::string_view> texts(separators.begin(), separators.end());
    std::vector<detail::code> codes;
    codes.reserve(texts.size());
    for (const std::string_view each : texts) codes.push_back(coding::separator_code(each, 0));
    detail::btree::tie_breaker<31> ties{};
    ties.build<coding::descends>(codes, texts.data());

    for (int search = 0; search < 60; ++search) {
      const std::string text = tangled_text(random);
      const auto run = std::ranges::find(codes, coding::separator_code(text, 0));
      if (run == codes.end()) continue;
      const auto found = ties.route<coding::descends>(run - codes.begin(), text,
                                                      [&](unsigned i) { return texts[i]; });
      const auto [first, last] = std::ranges::equal_range(separators, text, Compare());
      ASSERT_LE(found.index, first - separators.begin());
      if (!found.is_final) continue;
      ASSERT_EQ(found.index, last - separators.begin());
      ++decided;
    }
  }
  EXPECT_GT(decided, 3000);
}

TEST(tie_breaker, routes_as_a_plain_search_does) {
  compare_with_a_plain_search<std::less<std::string>>();
  compare_with_a_plain_search<std::greater<std::string>>();
}

TEST(tie_breaker, reads_no_separator_when_their_tails_fit) {
  using coding = detail::coding_for<std::string, std::less<std::string>>;
  const std::string_view texts[] = {"https://a.org/news/1", "https://a.org/news/5",
                                    "https://a.org/o", "https://b"};
  const std::vector<detail::code> codes(4, coding::separator_code(texts[0], 0));
  detail::btree::tie_breaker<31> ties{};
  ties.build<false>(codes, texts);
  const auto route = [&](std::string_view text) {
    const auto unread = [&](unsigned i) {
      ADD_FAILURE() << "read separator " << i;
      return texts[i];
    };
    return ties.route<false>(0, text, unread).index;
  };
  EXPECT_EQ(route("https://a.org/index"), 0U);
  EXPECT_EQ(route("https://a.org/news/123"), 1U);
  EXPECT_EQ(route("https://a.org/news/9"), 2U);
  EXPECT_EQ(route("https://a.org/other"), 3U);
  EXPECT_EQ(route("https://c.org"), 4U);
}

}  // namespace
}  // namespace trefoil::test
