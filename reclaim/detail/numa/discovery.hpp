// What the kernel says of the machine, and the calls that place memory.
//
// libnuma makes the memory policy calls. Its functions that describe the machine print, or exit,
// when a file is missing or memory is short; so the description comes from the files they read.
#pragma once

#include <trefoil/reclaim/topology.hpp>

#include <span>
#include <string>

namespace trefoil::detail {

// The machine whose /sys/devices/system is `root`, within the allowed ids. No ids means no limit.
TREFOIL_API numa_topology read_topology(const std::string& root, std::span<const int> processors,
                                        std::span<const int> memory_nodes);

// This machine, within these processors and the nodes where the process may allocate.
numa_topology discover_topology(std::span<const int> processors);

// The processors where the calling thread may run, in order.
std::vector<int> processors_of_caller();

// The processors that the process has been given, in order: those that it was allowed when the
// library was loaded, those that any of its threads is allowed now, and OpenMP's places.
std::vector<int> granted_processors();

// Whether the process was given a memory policy, as by `numactl --interleave`.
bool has_memory_policy() noexcept;

// Prefers the one node, or interleaves over several. A refusal leaves the memory as it was.
void bind_memory(void* memory, std::size_t bytes, std::span<const int> nodes) noexcept;

// Returns 0, or the reason as an errno value.
int run_only_on(int processor) noexcept;

// As in "0, 2, 3".
TREFOIL_API std::string joined(std::span<const int> ids);

}  // namespace trefoil::detail
