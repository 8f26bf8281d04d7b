// Seeded random programs, written once in the interface that the containers share, and run on the
// standard's, oneTBB's and Trefoil's. All must tell the same story.
#include <oneapi/tbb/concurrent_map.h>
#include <oneapi/tbb/concurrent_set.h>

#include <map>
#include <random>
#include <set>

#include "support.hpp"

namespace trefoil::test {
namespace {

template <class Key>
Key key_from(int number) {
  if constexpr (std::is_same_v<Key, std::string>) {
    return "a prefix that all share " + std::to_string(1000 + number / 3) + " and a tail " +
           std::to_string(number % 3);
  } else {
    return number - 20;
  }
}

// Separators borrow the keys that it orders.
struct backwards {
  bool operator()(int a, int b) const { return a > b; }
};

template <class Container>
class program {
  using Key = typename Container::key_type;
  using Value = typename Container::value_type;

  static constexpr bool is_set = std::is_same_v<Key, Value>;
  static constexpr bool is_standard = !requires(Container& any) { any.range(); };
  static constexpr bool erases = requires(Container& any, Key key) { any.erase(key); };

 public:
  // What each step saw. -1 stands for the end.
  using story = std::vector<std::pair<Key, long>>;

  explicit program(unsigned seed) : random_(seed), keys_(seed % 2 == 0 ? 40 : 400) {}

  story run() {
    for (step_ = 0; step_ < 3000; ++step_) {
      const bool grows = step_ % 1000 < 600;
      const unsigned choice = draw(10);
      choice < (grows ? 5U : 1U) ? add() : choice < 7 ? remove() : look();
      if (step_ % 250 == 249) rearrange();
      note(map_.size());
    }
    return story_;
  }

 private:
  unsigned draw(unsigned limit) { return random_() % limit; }
  Key any_key() { return key_from<Key>(static_cast<int>(draw(keys_))); }

  Value any_value() {
    if constexpr (is_set) {
      return any_key();
    } else {
      return {any_key(), step_};
    }
  }

  void note(std::size_t number) { story_.emplace_back(Key(), number); }

  void note_at(const typename Container::const_iterator& at) {
    if (at == map_.cend()) {
      story_.emplace_back(Key(), -1);
    } else if constexpr (is_set) {
      story_.emplace_back(*at, 0);
    } else {
      story_.emplace_back(*at);
    }
  }

  // The standard's multi containers return a bare iterator, and the others a struct for a node.
  template <class Result>
  void note_insertion(const Result& result) {
    if constexpr (requires { result.inserted; }) {
      note_at(result.position);
      note(result.inserted);
    } else if constexpr (requires { result.second; }) {
      note_at(result.first);
      note(result.second);
    } else {
      note_at(result);
      note(1);
    }
  }

  // Where both ways of erasing exist, `safely` chooses.
  template <class... Where>
  auto erase([[maybe_unused]] bool safely, const Where&... where) {
    if constexpr (is_standard) {
      return map_.erase(where...);
    } else if constexpr (erases) {
      return safely ? map_.erase(where...) : map_.unsafe_erase(where...);
    } else {
      return map_.unsafe_erase(where...);
    }
  }

  auto extract(const typename Container::const_iterator& at) {
    if constexpr (is_standard) {
      return map_.extract(at);
    } else {
      return map_.unsafe_extract(at);
    }
  }

  void add() {
    Value value = any_value();
    switch (draw(5)) {
      case 0:
        return note_insertion(map_.insert(std::as_const(value)));
      case 1:
        return note_insertion(map_.insert(std::move(value)));
      case 2:
        return note_at(map_.emplace_hint(map_.cend(), value));
      case 3:
        if constexpr (requires { map_[Key()]; }) return note(map_[value.first]++);
        [[fallthrough]];
      default:
        return note_insertion(map_.emplace(value));
    }
  }

  void remove() {
    const Key key = any_key();
    const bool safely = draw(2) == 0;
    const unsigned how = draw(8);
    const unsigned length = draw(5);
    const Key other = any_key();
    if (how < 3) return note(erase(safely, key));
    const auto first = map_.lower_bound(key);
    if (first == map_.end()) return;
    if (how < 6) return note_at(erase(safely, first));
    if (how == 6) {
      auto last = first;
      for (unsigned i = 0; i < length && last != map_.end(); ++i) ++last;
      return note_at(erase(safely, first, last));
    }
    auto node = extract(first);
    if constexpr (is_set) {
      node.value() = other;
    } else {
      node.key() = other;
    }
    note_insertion(map_.insert(std::move(node)));
  }

  void look() {
    const Key key = any_key();
    note(map_.count(key));
    note(map_.contains(key));
    note(map_.find(key) == map_.end());
    note_at(map_.lower_bound(key));
    note_at(map_.upper_bound(key));
    for (auto [at, last] = map_.equal_range(key); at != last; ++at) note_at(at);
  }

  void rearrange() {
    Container copy = map_;
    note(copy == map_);
    copy.insert({any_value(), any_value()});
    note(copy < map_);
    note(copy >= map_);
    Container other{any_value(), any_value(), any_value()};
    map_.swap(copy);
    map_.merge(other);
    note(other.size());
    copy = std::move(map_);
    map_ = copy;
    for (auto at = map_.cbegin(); at != map_.cend(); ++at) note_at(at);
    if constexpr (requires { map_.validate(); }) map_.validate();
  }

  std::mt19937 random_;
  const unsigned keys_;
  int step_ = 0;
  Container map_;
  story story_;
};

template <class Ours, class Reference>
void expect_the_same_story() {
  for (unsigned seed = 0; seed < 4; ++seed) {
    const auto ours = program<Ours>(seed).run();
    const auto expected = program<Reference>(seed).run();
    const auto parting = std::mismatch(ours.begin(), ours.end(), expected.begin(), expected.end());
    ASSERT_TRUE(ours == expected) << "seed " << seed << ", note " << parting.first - ours.begin();
  }
}

using std::string;

TEST(programs, on_a_map) {
  expect_the_same_story<concurrent_map<int, long>, std::map<int, long>>();
  expect_the_same_story<concurrent_map<int, long>, tbb::concurrent_map<int, long>>();
}

TEST(programs, on_a_multimap) {
  using ours = tiny_multimap<string, long>;
  expect_the_same_story<ours, std::multimap<string, long>>();
  expect_the_same_story<ours, tbb::concurrent_multimap<string, long>>();
}

TEST(programs, on_a_set_whose_separators_borrow_keys) {
  using ours = detail::containers::basic_set<int, backwards, std::allocator<int>, false, tiny>;
  expect_the_same_story<ours, tbb::concurrent_set<int, backwards>>();
}

TEST(programs, on_a_multiset) {
  expect_the_same_story<concurrent_multiset<int, std::greater<>>,
                        std::multiset<int, std::greater<>>>();
}

}  // namespace
}  // namespace trefoil::test
