// Puts a `path_stats` together. The compiled library reports to a sink in plain types, and the
// builder is compiled with the program's own standard library (see abi.hpp).
#pragma once

#include <trefoil/htm/path_stats.hpp>

#include <utility>

namespace trefoil::detail {

// Each member may throw std::bad_alloc.
class stats_sink {
 public:
  using figure = std::uint64_t path_counts::*;

  virtual void add_to_total(figure which, std::uint64_t count) = 0;
  virtual void add_to_node(int node, figure which, std::uint64_t count) = 0;
  virtual void add_budget(int socket, const char* kind, int fast_attempts, int middle_attempts) = 0;
  virtual void set_reason(const char* reason) = 0;

 protected:
  ~stats_sink() = default;
};

class TREFOIL_HOLDS_STRINGS TREFOIL_HOLDS_VECTORS stats_builder final : public stats_sink {
 public:
  path_stats finish() noexcept { return std::move(stats_); }

 private:
  void add_to_total(figure which, std::uint64_t count) override { stats_.*which += count; }

  void add_to_node(int node, figure which, std::uint64_t count) override {
    if (count == 0) return;
    auto place = stats_.nodes.begin();
    while (place != stats_.nodes.end() && place->node < node) ++place;
    if (place == stats_.nodes.end() || place->node != node) {
      place = stats_.nodes.insert(place, {{}, node});
    }
    (*place).*which += count;
  }

  void add_budget(int socket, const char* kind, int fast_attempts, int middle_attempts) override {
    stats_.budgets.push_back({socket, kind, fast_attempts, middle_attempts});
  }

  void set_reason(const char* reason) override { stats_.reason = reason; }

  path_stats stats_;
};

}  // namespace trefoil::detail
