// trefoil-transactions: what each kind of update executes and touches inside its transaction.
#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <iostream>
#include <map>
#include <numeric>
#include <random>
#include <span>
#include <string>
#include <vector>

#include "emulator.hpp"
#include "policies.hpp"

namespace trefoil::emulator {
namespace {

using history::method;

constexpr int entries = 3000;
constexpr int samples = 300;

class survey {
 public:
  survey(processor& cpu, const map_kind& kind, path_policy policy)
      : cpu_(cpu), map_(kind.make({.policy = policy})) {
    std::vector<int> keys(entries);
    std::iota(keys.begin(), keys.end(), 0);
    std::mt19937 random(1);
    std::ranges::shuffle(keys, random);
    for (const int key : keys) measure("insert", {method::insert, key});
    for (const int key : std::span(keys).first(samples)) {
      measure("assign", {method::insert_or_assign, key});
      if (!map_->calls().offers(method::snapshot)) continue;
      const auto open = map_->calls().snapshot();
      measure("assign under a snapshot", {method::insert_or_assign, key});
    }
    std::ranges::shuffle(keys, random);
    for (const int key : keys) measure("erase", {method::erase, key});
  }

  void print(const char* path) {
    for (auto& [update, seen] : footprints_) {
      std::printf("  %-7s %-31s %6zu", path, update.c_str(), seen.size());
      for (const auto column :
           {&footprint::instructions, &footprint::lines_read, &footprint::lines_written}) {
        std::ranges::sort(seen, {}, column);
        std::printf(" %8u %5u", seen[seen.size() / 2].*column, seen.back().*column);
      }
      std::printf("\n");
    }
  }

  std::uint64_t aborts() const { return aborts_; }

 private:
  // The first transaction of an update changes the entry. Any others rebalance.
  void measure(const std::string& update, const history::call& asked) {
    cpu_.reset_counters();
    map_->calls().perform(asked);
    const counters seen = cpu_.counters();
    aborts_ += seen.aborts.total();
    for (const refusal& refused : seen.refused) std::cerr << "refused: " << refused << '\n';
    for (std::size_t i = 0; i < seen.committed.size(); ++i) {
      const char* part = i > 0 ? ": rebalancing step" : seen.commits > 1 ? " that unbalances" : "";
      footprints_[update + part].push_back(seen.committed[i]);
    }
  }

  processor& cpu_;
  std::unique_ptr<tested_map> map_;
  std::map<std::string, std::vector<footprint>> footprints_;
  std::uint64_t aborts_ = 0;
};

int run(std::span<char*> names) {
  for (const std::string_view name : names) {
    if (std::ranges::count(emulated_maps(), name, &map_kind::name) != 0) continue;
    std::cerr << "usage: trefoil-transactions [MAP]...\n" << name << " is not one of:";
    for (const map_kind& kind : emulated_maps()) std::cerr << ' ' << kind.name;
    std::cerr << '\n';
    return 2;
  }
  setenv("TREFOIL_HTM", "force", 1);
  processor cpu;
  std::printf(
      "Emulated counts per committed transaction. They are not hardware measurements.\n"
      "One thread inserts %d keys, assigns to some and erases all, in random order.\n"
      "Lines have 64 bytes and include the stack.\n",
      entries);
  std::uint64_t aborts = 0;
  for (const map_kind& kind : emulated_maps()) {
    if (!names.empty() && std::ranges::count(names, std::string_view(kind.name)) == 0) continue;
    std::printf("\n%-48s %14s %14s %14s\n", std::string(kind.name).c_str(), "instructions",
                "lines read", "lines written");
    std::printf("  %-7s %-31s %6s", "path", "update", "count");
    std::printf("%s", "   median   max   median   max   median   max\n");
    for (const auto& [path, policy] : {std::pair("fast", path_policy::three_path),
                                       std::pair("middle", path_policy::two_path_concurrent)}) {
      survey updates(cpu, kind, policy);
      updates.print(path);
      aborts += updates.aborts();
    }
  }
  std::printf("\nAborts, for a refused instruction or any other cause: %lu\n", aborts);
  return aborts == 0 ? 0 : 1;
}

}  // namespace
}  // namespace trefoil::emulator

int main(int argc, char** argv) { return trefoil::emulator::run(std::span(argv, argc).subspan(1)); }
