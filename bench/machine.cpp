#include <trefoil/bench/machine.hpp>
#include <trefoil/bench/usage.hpp>
#include <trefoil/htm/options.hpp>
#include <trefoil/trees/search_kernels.hpp>

#include <fmt/core.h>
#include <jemalloc/jemalloc.h>
#include <sched.h>
#include <sys/prctl.h>
#include <sys/utsname.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>
#include <set>
#include <sstream>
#include <system_error>
#include <tuple>

// Read by jemalloc when it starts. Huge pages are the peers' fastest setting.
const char* malloc_conf = "thp:always,metadata_thp:always";

namespace trefoil::bench {
namespace {

// The rest of the first line of a file that starts with `label`, without the padding after it.
std::string read_field(const std::string& path, std::string_view label = "") {
  std::ifstream file(path);
  for (std::string line; std::getline(file, line);) {
    if (!line.starts_with(label)) continue;
    return line.substr(std::min(line.find_first_not_of(" \t:", label.size()), line.size()));
  }
  return "unknown";
}

int read_topology(int cpu, std::string_view field, int otherwise) {
  std::ifstream file(fmt::format("/sys/devices/system/cpu/cpu{}/topology/{}", cpu, field));
  int number = 0;
  return file >> number ? number : otherwise;
}

std::vector<int> listed_processors(const std::string& list, const std::vector<processor>& all) {
  std::vector<int> order;
  std::istringstream items(list + ",");
  for (std::string item; std::getline(items, item, ',');) {
    const auto named = [&](const processor& cpu) { return std::to_string(cpu.id) == item; };
    const auto found = std::find_if(all.begin(), all.end(), named);
    if (found == all.end()) {
      std::string valid;
      for (const processor& cpu : all)
        valid += fmt::format("{}{}", valid.empty() ? "" : ",", cpu.id);
      throw usage_error(fmt::format(
          "cannot pin to '{}'; choose from compact, scatter, none, or processors among {}", item,
          valid));
    }
    order.push_back(found->id);
  }
  return order;
}

std::string topology() {
  const std::vector<processor> all = processors();
  std::set<int> sockets;
  std::size_t cores = 0;
  for (const processor& cpu : all) {
    sockets.insert(cpu.socket);
    cores += cpu.sibling == 0;
  }
  return fmt::format("sockets {}, cores {}, processors {}, memory nodes {}", sockets.size(), cores,
                     all.size(), memory_nodes().size());
}

}  // namespace

std::vector<processor> processors() {
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) != 0) {
    throw std::system_error(errno, std::generic_category(), "sched_getaffinity");
  }
  std::vector<processor> all;
  for (int id = 0; id < CPU_SETSIZE; ++id) {
    if (!CPU_ISSET(id, &allowed)) continue;
    processor cpu{id, read_topology(id, "physical_package_id", 0), read_topology(id, "core_id", id),
                  0};
    for (const processor& other : all) {
      cpu.sibling += other.socket == cpu.socket && other.core == cpu.core;
    }
    all.push_back(cpu);
  }
  return all;
}

std::vector<int> memory_nodes() {
  std::vector<int> nodes;
  std::istringstream ranges(read_field("/proc/self/status", "Mems_allowed_list"));  // as in 0-1,4
  for (int node = 0; ranges >> node;) {
    int last = node;
    if (ranges.get() == '-') (ranges >> last).ignore();
    while (node <= last) nodes.push_back(node++);
  }
  if (nodes.empty()) nodes.push_back(0);
  return nodes;
}

std::vector<int> pinning_order(const std::string& pinning) {
  std::vector<processor> all = processors();
  if (pinning == "none") return {};
  if (pinning != "compact" && pinning != "scatter") return listed_processors(pinning, all);
  const auto rank = [compact = pinning == "compact"](const processor& cpu) {
    return compact ? std::tuple(cpu.socket, cpu.sibling, cpu.core)
                   : std::tuple(cpu.sibling, cpu.core, cpu.socket);
  };
  std::sort(all.begin(), all.end(),
            [&](const auto& a, const auto& b) { return rank(a) < rank(b); });
  std::vector<int> order;
  order.reserve(all.size());
  for (const processor& cpu : all) order.push_back(cpu.id);
  return order;
}

void pin_this_thread(int processor) {
  cpu_set_t only;
  CPU_ZERO(&only);
  CPU_SET(processor, &only);
  if (sched_setaffinity(0, sizeof only, &only) != 0) {
    throw std::system_error(errno, std::generic_category(),
                            fmt::format("cannot pin to processor {}", processor));
  }
}

double resident_bytes() { return 1024 * std::stod(read_field("/proc/self/status", "RssAnon")); }

void release_free_memory() {
  mallctl("thread.tcache.flush", nullptr, nullptr, nullptr, 0);
  mallctl(fmt::format("arena.{}.purge", MALLCTL_ARENAS_ALL).c_str(), nullptr, nullptr, nullptr, 0);
}

void forbid_huge_pages() { prctl(PR_SET_THP_DISABLE, 1, 0, 0, 0); }

facts machine_facts() {
  utsname system{};
  uname(&system);
  const htm_support rtm = htm_status();
  return {
      {"rtm", (rtm.usable ? "usable: " : "not usable: ") + rtm.reason},
      {"search", name_of(trefoil::detail::best_search_isa())},
      {"processor", read_field("/proc/cpuinfo", "model name")},
      {"topology", topology()},
      {"kernel", fmt::format("{} {} {}", system.sysname, system.release, system.machine)},
      {"huge_pages", read_field("/sys/kernel/mm/transparent_hugepage/enabled")},
      {"compiler", TREFOIL_BENCH_COMPILER},
      {"trefoil", TREFOIL_BENCH_VERSION},
      {"tree_flags", TREFOIL_BENCH_TREE_FLAGS},
      {"peer_flags", TREFOIL_BENCH_PEER_FLAGS},
  };
}

}  // namespace trefoil::bench
