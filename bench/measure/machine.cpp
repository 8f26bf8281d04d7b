#include <trefoil/bench/cli/usage.hpp>
#include <trefoil/bench/measure/machine.hpp>
#include <trefoil/htm/options.hpp>
#include <trefoil/reclaim/pinning.hpp>
#include <trefoil/trees/detail/keys/search_kernels.hpp>

#include <fmt/format.h>
#include <sys/utsname.h>

#include <algorithm>
#include <fstream>
#include <set>
#include <sstream>

namespace trefoil::bench {
namespace {

std::vector<int> listed_processors(const std::string& list) {
  const auto& all = machine_topology().processors;
  std::vector<int> order;
  std::istringstream items(list + ",");
  for (std::string item; std::getline(items, item, ',');) {
    const auto named = [&](const auto& cpu) { return std::to_string(cpu.id) == item; };
    const auto found = std::find_if(all.begin(), all.end(), named);
    if (found == all.end()) {
      std::string valid;
      for (const auto& cpu : all) valid += fmt::format("{}{}", valid.empty() ? "" : ",", cpu.id);
      throw usage_error(fmt::format(
          "cannot pin to '{}'; choose from compact, scatter, none, or processors among {}", item,
          valid));
    }
    order.push_back(found->id);
  }
  return order;
}

std::string topology() {
  const numa_topology& machine = machine_topology();
  std::set<int> sockets;
  std::size_t cores = 0;
  for (const auto& cpu : machine.processors) {
    sockets.insert(cpu.socket);
    cores += cpu.sibling == 0;
  }
  return fmt::format("sockets {}, cores {}, processors {}, NUMA nodes {}", sockets.size(), cores,
                     machine.processors.size(), machine.nodes.size());
}

}  // namespace

std::string read_field(const std::string& path, std::string_view label) {
  std::ifstream file(path);
  for (std::string line; std::getline(file, line);) {
    if (!line.starts_with(label)) continue;
    return line.substr(std::min(line.find_first_not_of(" \t:", label.size()), line.size()));
  }
  return "unknown";
}

std::vector<int> pinning_order(const std::string& pinning) {
  if (pinning == "none") return {};
  if (pinning == "compact") return thread_pinning::compact().processors();
  if (pinning == "scatter") return thread_pinning::scatter().processors();
  return listed_processors(pinning);
}

void pin_this_thread(int processor) { thread_pinning::list({processor}).pin(0); }

facts machine_facts() {
  utsname system{};
  uname(&system);
  const htm_support rtm = htm_status();
  return {
      {"rtm", (rtm.usable ? "usable: " : "not usable: ") + rtm.reason},
      {"search", name_of(trefoil::detail::best_search_isa())},
      {"processor", read_field("/proc/cpuinfo", "model name")},
      {"topology", topology()},
      {"pages", machine_topology().binds_memory ? "binding to nodes" : "first touch"},
      {"kernel", fmt::format("{} {} {}", system.sysname, system.release, system.machine)},
      {"huge_pages", read_field("/sys/kernel/mm/transparent_hugepage/enabled")},
      {"compiler", TREFOIL_BENCH_COMPILER},
      {"trefoil", TREFOIL_BENCH_VERSION},
      {"tree_flags", TREFOIL_BENCH_TREE_FLAGS},
      {"peer_flags", TREFOIL_BENCH_PEER_FLAGS},
  };
}

}  // namespace trefoil::bench
