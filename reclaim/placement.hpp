// trefoil::numa_placement: on which NUMA nodes a map's memory lies.
//
//   trefoil::btree_map<int, int> map({.placement = trefoil::numa_placement::on_node(1)});
//
// It covers the blocks of up to 2 KB that the map allocates: its nodes and entries, but not what a
// key or value allocates for itself. Freed memory returns to the node it came from. A full node
// spills over to others. Unless `machine_topology().binds_memory`, a page lies where it was first
// touched, which still makes `local` work.
#pragma once

#include <trefoil/reclaim/detail/platform/abi.hpp>

#include <optional>

namespace trefoil {

class numa_placement {
 public:
  constexpr numa_placement() noexcept = default;

  // On the node of the thread that allocates, or the nearest with memory. The default. It gives way
  // to a memory policy that the process has been given, as by `numactl --interleave`.
  static constexpr numa_placement local() noexcept { return {}; }

  // Page by page, over all allowed nodes.
  static constexpr numa_placement interleave() noexcept { return {kind::interleave, 0}; }

  // On the node with this kernel id. A map's constructor throws std::invalid_argument, listing the
  // valid nodes, unless it is among the first 64 where the process may allocate.
  static constexpr numa_placement on_node(int node) noexcept { return {kind::on_node, node}; }

  // The argument of `on_node`.
  constexpr std::optional<int> node() const noexcept {
    return kind_ == kind::on_node ? std::optional(node_) : std::nullopt;
  }

  friend constexpr bool operator==(numa_placement, numa_placement) noexcept = default;

 private:
  enum class kind { local, interleave, on_node };

  constexpr numa_placement(kind how, int node) noexcept : kind_(how), node_(node) {}

  kind kind_ = kind::local;
  int node_ = 0;
};

}  // namespace trefoil
