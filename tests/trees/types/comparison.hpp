// Compares a map of any types with std::map, through numbers that stand for its keys and values.
// Only the thin classes of subjects.hpp are compiled for each map and type.
#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

namespace trefoil::test::types {

// A key is the number of a sample. A value is below `distinct_values`.
using numbered = std::vector<std::pair<int, int>>;
inline constexpr int distinct_values = 100;

struct map_facts {
  bool repeats_keys = false;
  bool has_values = true;
};

// The members that return an optional return none if the map lacks the operation.
class subject {
 public:
  virtual ~subject() = default;
  virtual map_facts facts() const = 0;
  virtual bool insert(int key, int value) = 0;
  virtual std::optional<bool> assign(int key, int value) = 0;
  virtual std::size_t erase(int key) = 0;
  virtual numbered find(int key) const = 0;  // the first with that key
  virtual std::optional<numbered> between(int lo, int hi) const = 0;
  virtual std::optional<numbered> after(int key) const = 0;  // the next entry
  virtual numbered contents_of_a_copy() const = 0;
  virtual std::size_t validate() const = 0;
};

// `ranks` has the place of each sample in a std::map. Equivalent samples share one.
void compare_with_std_map(subject& map, const std::vector<int>& ranks);

}  // namespace trefoil::test::types
