// Maps from outside the program: a sound one, and one for each fault that a trial must notice.
#include <trefoil/bench/adapter.hpp>

#include <csignal>
#include <stdexcept>

namespace trefoil::bench {
namespace {

struct sound {
  bool insert(std::uint64_t key, value stored) { return map.emplace(key, stored).second; }
  bool erase(std::uint64_t key) { return map.erase(key) == 1; }
  value find(std::uint64_t key) { return map.contains(key) ? map[key] : 0; }
  void for_each(auto visit) {
    for (const auto& [key, stored] : map) visit(key, stored);
  }

  std::map<std::uint64_t, value> map;
};

struct forgets_to_erase : sound {
  bool erase(std::uint64_t key) { return map.contains(key); }
};

struct finds_a_neighbour : sound {
  value find(std::uint64_t key) { return map.contains(key) ? map.begin()->second : 0; }
};

struct throws : sound {
  bool erase(std::uint64_t) { throw std::runtime_error("out of luck"); }
};

struct dies : sound {
  bool erase(std::uint64_t) { return std::raise(SIGKILL) == 0; }
};

// Between two readings, 80 transactions commit and 20 abort.
struct transacts : sound {
  metrics events() {
    ++readings;
    return {{"fast_commits", 60 * readings},
            {"middle_commits", 20 * readings},
            {"fallback_commits", 20 * readings},
            {"conflict_aborts", 15 * readings},
            {"capacity_aborts", 5 * readings}};
  }

  double readings = 0;
};

map_info named(const char* name) { return {name, "For tests", true}; }

const registration<sound> first{named("=\"sound\" $map$")};
const registration<forgets_to_erase> second{named("forgets")};
const registration<finds_a_neighbour> third{named("misreads")};
const registration<throws> fourth{named("throws")};
const registration<dies> fifth{named("dies")};
const registration<transacts> sixth{named("transacts")};

}  // namespace
}  // namespace trefoil::bench
