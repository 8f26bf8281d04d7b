// Uses all that passes between a program and the compiled library. It is built with standard
// libraries other than the library's own.
#include <trefoil/htm/kcas.hpp>
#include <trefoil/reclaim/pinning.hpp>
#include <trefoil/trees/btree_map.hpp>

#include <iostream>
#include <stdexcept>

int main() {
  trefoil::btree_map<std::string, int> map({.policy = trefoil::path_policy::fallback_only});
  map.insert("key", 1);
  const trefoil::path_stats stats = map.stats();
  std::cout << trefoil::htm_status().reason << '\n'
            << to_string(trefoil::path_policy::three_path) << '\n'
            << stats.nodes.at(0).fallback << ' ' << stats.budgets.at(0).kind << ' ' << stats.reason
            << '\n';

  trefoil::kcas_domain domain;
  trefoil::kcas_word cell(1);
  const trefoil::dcss_control control(7);
  std::cout << domain.kcas({{&cell, 1, 2}}) << domain.dcss(control, 7, {&cell, 2, 3}) << cell.load()
            << domain.stats().fallback << '\n';
  try {
    const trefoil::kcas_domain invalid({.fast_attempts = -2});
  } catch (const std::invalid_argument& error) {
    std::cout << error.what() << '\n';
  }

#ifndef WITHOUT_TOPOLOGY
  const trefoil::numa_topology& machine = trefoil::machine_topology();
  const int first = machine.processors.at(0).id;
  std::cout << machine.nodes.at(0).distances.size() << ' '
            << trefoil::thread_pinning::scatter().processors().size() << ' '
            << trefoil::thread_pinning::list({first}).pin(0) << '\n';
#endif
}
