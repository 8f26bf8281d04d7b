// The maps under test. A map joins the suites on real threads and on the scheduler with one line,
// in a file of the folder maps/:
//
//   const joins<bst_map<long, long>> integers({.name = "bst_integers", .node_keys = 1});
//
// Keys and values are integers or std::string. A container with another interface joins through a
// small class that has the members which subject.hpp lists.
#pragma once

#include <trefoil/htm/options.hpp>

#include <memory>
#include <vector>

#include "tests/engines/history/subject.hpp"

namespace trefoil::history {

// Unoptimised code is many times slower, so there the quick runs treat no map as `thorough`.
#ifdef __OPTIMIZE__
inline constexpr bool is_optimised = true;
#else
inline constexpr bool is_optimised = false;
#endif

struct specimen {
  virtual ~specimen() = default;
  virtual subject& calls() = 0;
  virtual path_stats stats() const = 0;
};

struct map_kind {
  const char* name;
  int node_keys = 4;          // about how many keys fill a node; the scheduler's trees are tiny
  bool transactional = true;  // if not, only fallback_only is tried
  bool neutralizes = false;   // it uses debra_plus
  bool thorough = false;      // gets a larger share of the quick exploration
  std::unique_ptr<specimen> (*make)(const options&) = nullptr;

  std::vector<path_policy> policies() const;
};

// Complete once main has begun.
std::vector<map_kind>& all_maps();

template <class Map>
class joins {
 public:
  explicit joins(map_kind kind) {
    kind.make = [](const options& chosen) -> std::unique_ptr<specimen> {
      return std::make_unique<instance>(chosen);
    };
    all_maps().push_back(kind);
  }

 private:
  class instance : public specimen {
   public:
    explicit instance(const options& chosen) : map_(chosen) {}

    subject& calls() override { return calls_; }

    path_stats stats() const override {
      if constexpr (requires { map_.stats(); }) return map_.stats();
      return {};
    }

   private:
    Map map_;
    map_subject<Map> calls_{map_};
  };
};

}  // namespace trefoil::history
