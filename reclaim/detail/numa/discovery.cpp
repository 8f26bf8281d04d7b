#include <dirent.h>
#include <sched.h>

#include <trefoil/reclaim/detail/numa/discovery.hpp>

#include <algorithm>
#include <bit>
#include <cerrno>
#include <charconv>
#include <cstdio>
#include <cstdlib>
#include <memory>

#ifdef TREFOIL_HAS_LIBNUMA
#include <numaif.h>
#endif

// Null unless the program has an OpenMP runtime. Only that of LLVM and Intel has the last.
// NOLINTBEGIN(bugprone-reserved-identifier): they chose that name
extern "C" {
#pragma GCC visibility push(default)
[[gnu::weak]] int omp_get_num_places();
[[gnu::weak]] int omp_get_place_num_procs(int place);
[[gnu::weak]] void omp_get_place_proc_ids(int place, int* ids);
[[gnu::weak]] void __kmpc_fork_call();
#pragma GCC visibility pop
}
// NOLINTEND(bugprone-reserved-identifier)

namespace trefoil::detail {
namespace {

constexpr int id_limit = 8192;  // the most processors that Linux can be built for
constexpr int local_distance = 10;
constexpr int remote_distance = 20;

// A set of ids as the kernel takes it. A cpu_set_t ends at 1023.
struct id_mask {
  unsigned long words[id_limit / 64]{};

  void add(int id) noexcept { words[id / 64] |= 1UL << id % 64; }
  void add_affinity_of(pid_t thread) noexcept {
    id_mask allowed;
    sched_getaffinity(thread, sizeof allowed, allowed.as_cpu_set());
    for (std::size_t i = 0; i < std::size(words); ++i) words[i] |= allowed.words[i];
  }

  cpu_set_t* as_cpu_set() noexcept { return reinterpret_cast<cpu_set_t*>(words); }

  std::vector<int> ids() const {
    std::vector<int> found;
    for (int base = 0; base < id_limit; base += 64) {
      for (unsigned long rest = words[base / 64]; rest != 0; rest &= rest - 1) {
        found.push_back(base + std::countr_zero(rest));
      }
    }
    return found;
  }
};

constinit id_mask processors_at_load;

// Before the program's own constructors, and so before it can pin a thread.
[[gnu::constructor(101)]] void remember_allowed_processors() {
  processors_at_load.add_affinity_of(0);
}

// With OMP_PROC_BIND, GCC's runtime binds the first thread as it is loaded, which may be before
// this library is. Its places are what the process had. LLVM's would bind the thread that asked.
void add_openmp_places(id_mask& processors) {
  if (omp_get_num_places == nullptr || __kmpc_fork_call != nullptr) return;
  for (int place = 0; place < omp_get_num_places(); ++place) {
    std::vector<int> ids(static_cast<std::size_t>(omp_get_place_num_procs(place)));
    omp_get_place_proc_ids(place, ids.data());
    for (const int id : ids) {
      if (id < id_limit) processors.add(id);
    }
  }
}

void add_affinities_of_threads(id_mask& processors) {
  processors.add_affinity_of(0);
  const std::unique_ptr<DIR, int (*)(DIR*)> threads(opendir("/proc/self/task"), closedir);
  if (threads == nullptr) return;
  while (const dirent* entry = readdir(threads.get())) {
    processors.add_affinity_of(static_cast<pid_t>(std::strtol(entry->d_name, nullptr, 10)));
  }
}

// What follows `label` on its line; empty if there is no such file or label.
std::string read_line(const std::string& path, std::string_view label = "") {
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> file(std::fopen(path.c_str(), "re"),
                                                             std::fclose);
  std::string line;
  for (int next = 0; file != nullptr && next != EOF; line.clear()) {
    while ((next = std::fgetc(file.get())) != EOF && next != '\n') line += static_cast<char>(next);
    if (line.starts_with(label)) return line.substr(label.size());
  }
  return line;
}

// Reads "0-2,8" or "10 21", as far as it makes sense.
std::vector<int> numbers_in(std::string_view text) {
  std::vector<int> numbers;
  const char* const end = text.data() + text.size();
  for (const char* next = text.data(); next != end;) {
    if (*next == ',' || *next == ' ' || *next == '\t') {
      ++next;
      continue;
    }
    const bool ends_range = *next == '-' && !numbers.empty();
    unsigned number = 0;
    const auto [rest, error] = std::from_chars(next + (ends_range ? 1 : 0), end, number);
    if (error != std::errc{} || number >= id_limit) break;
    const int last = static_cast<int>(number);
    for (int each = ends_range ? numbers.back() + 1 : last; each <= last; ++each) {
      numbers.push_back(each);
    }
    next = rest;
  }
  return numbers;
}

std::vector<int> read_numbers(const std::string& path) { return numbers_in(read_line(path)); }

int read_number(const std::string& path, int otherwise) {
  const std::vector<int> numbers = read_numbers(path);
  return numbers.empty() ? otherwise : numbers.front();
}

std::size_t place_of(int id, std::span<const int> ids) {
  return std::find(ids.begin(), ids.end(), id) - ids.begin();
}

bool contains(std::span<const int> ids, int id) { return place_of(id, ids) != ids.size(); }

std::vector<numa_topology::processor> read_processors(const std::string& root,
                                                      std::span<const int> allowed, int node) {
  std::vector<int> ids(allowed.begin(), allowed.end());
  if (ids.empty()) ids = read_numbers(root + "/cpu/online");
  if (ids.empty()) ids = {0};
  std::vector<numa_topology::processor> found;
  for (const int id : ids) {
    const std::string folder = root + "/cpu/cpu" + std::to_string(id) + "/topology/";
    const int core = read_number(folder + "thread_siblings_list", id);
    int sibling = 0;
    for (const numa_topology::processor& earlier : found) sibling += earlier.core == core ? 1 : 0;
    found.push_back({id, read_number(folder + "physical_package_id", 0), node, core, sibling});
  }
  return found;
}

std::vector<int> allowed_memory_nodes() {
#ifdef TREFOIL_HAS_LIBNUMA
  id_mask mask;
  if (get_mempolicy(nullptr, mask.words, id_limit, nullptr, MPOL_F_MEMS_ALLOWED) == 0) {
    return mask.ids();
  }
#endif
  return numbers_in(read_line("/proc/self/status", "Mems_allowed_list:"));
}

// numa_available() would not do: before libnuma 2.0.19 it takes a container's EPERM for a yes.
bool may_bind_memory() noexcept {
#ifdef TREFOIL_HAS_LIBNUMA
  return mbind(nullptr, 0, MPOL_DEFAULT, nullptr, 0, 0) == 0;
#else
  return false;
#endif
}

}  // namespace

numa_topology read_topology(const std::string& root, std::span<const int> processors,
                            std::span<const int> memory_nodes) {
  std::vector<int> online = read_numbers(root + "/node/online");
  if (online.empty()) online = {0};
  std::vector<int> with_memory = read_numbers(root + "/node/has_memory");
  if (with_memory.empty()) with_memory = online;
  const auto forbidden = [&](int id) { return !contains(memory_nodes, id); };
  if (!std::all_of(with_memory.begin(), with_memory.end(), forbidden)) {
    std::erase_if(with_memory, forbidden);
  }

  numa_topology found;
  found.processors = read_processors(root, processors, online.front());
  const auto file_of = [&](int node, const char* name) {
    return read_numbers(root + "/node/node" + std::to_string(node) + name);
  };
  for (const int node : online) {
    const std::vector<int> members = file_of(node, "/cpulist");
    for (numa_topology::processor& each : found.processors) {
      if (contains(members, each.id)) each.node = node;
    }
  }
  for (const int node : online) {
    bool used = contains(with_memory, node);
    for (const numa_topology::processor& each : found.processors) used |= each.node == node;
    if (used) found.nodes.push_back({node, contains(with_memory, node), {}});
  }
  for (numa_topology::node& from : found.nodes) {
    const std::vector<int> row = file_of(from.id, "/distance");  // one for each online node
    for (const numa_topology::node& to : found.nodes) {
      const int usual = from.id == to.id ? local_distance : remote_distance;
      from.distances.push_back(row.size() == online.size() ? row[place_of(to.id, online)] : usual);
    }
  }
  return found;
}

numa_topology discover_topology(std::span<const int> processors) {
#ifdef TREFOIL_SEAM
  return {.processors = {{}}, .nodes = {{0, true, {local_distance}}}};  // a schedule must replay
#endif
  numa_topology found = read_topology("/sys/devices/system", processors, allowed_memory_nodes());
  int with_memory = 0;
  for (const numa_topology::node& each : found.nodes) with_memory += each.has_memory ? 1 : 0;
  found.binds_memory = with_memory > 1 && may_bind_memory();
  return found;
}

std::vector<int> processors_of_caller() {
  id_mask allowed;
  allowed.add_affinity_of(0);
  return allowed.ids();
}

std::vector<int> granted_processors() {
  id_mask granted = processors_at_load;
  add_affinities_of_threads(granted);
  add_openmp_places(granted);
  return granted.ids();
}

#ifdef TREFOIL_HAS_LIBNUMA

bool has_memory_policy() noexcept {
  int mode = MPOL_DEFAULT;
  return get_mempolicy(&mode, nullptr, 0, nullptr, 0) == 0 && mode != MPOL_DEFAULT &&
         mode != MPOL_LOCAL;
}

// MPOL_BIND would have the process killed when the node is full. MPOL_PREFERRED spills over.
void bind_memory(void* memory, std::size_t bytes, std::span<const int> nodes) noexcept {
  id_mask mask;
  for (const int node : nodes) mask.add(node);
  mbind(memory, bytes, nodes.size() == 1 ? MPOL_PREFERRED : MPOL_INTERLEAVE, mask.words, id_limit,
        0);
}
#else
bool has_memory_policy() noexcept { return false; }
void bind_memory(void* /*memory*/, std::size_t /*bytes*/, std::span<const int> /*nodes*/) noexcept {
}
#endif

int run_only_on(int processor) noexcept {
  if (processor < 0 || processor >= id_limit) return EINVAL;
  id_mask mask;
  mask.add(processor);
  return sched_setaffinity(0, sizeof mask, mask.as_cpu_set()) == 0 ? 0 : errno;
}

std::string joined(std::span<const int> ids) {
  std::string text;
  for (const int id : ids) text.append(text.empty() ? "" : ", ").append(std::to_string(id));
  return text;
}

}  // namespace trefoil::detail
