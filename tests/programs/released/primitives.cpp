#include <trefoil/htm/kcas.hpp>
#include <trefoil/htm/options.hpp>
#include <trefoil/reclaim/pinning.hpp>
#include <trefoil/reclaim/placement.hpp>
#include <trefoil/reclaim/topology.hpp>
#include <trefoil/trees/scx_domain.hpp>

#include "expect.hpp"

struct node : trefoil::data_record {
  explicit node(node* following) : next(following) {}
  trefoil::scx_field<node*> next;
};

void use_scx(const trefoil::options& chosen) {
  trefoil::scx_domain<> domain(chosen);
  node* const head = domain.make<node>(domain.make<node>(nullptr));
  expect(domain.run([&](trefoil::scx_domain<>::attempt& attempt) {
    node* const old = attempt.llx(*head) ? head->next.load() : nullptr;
    return old != nullptr && attempt.llx(*old) && attempt.vlx() &&
           attempt.scx(head->next, attempt.make<node>(nullptr), {old});
  }));
  expect(domain.stats().fallback == 1);
  domain.destroy(head->next.load());
  domain.destroy(head);
}

void use_kcas(const trefoil::options& chosen) {
  trefoil::kcas_domain bank(chosen);
  trefoil::kcas_word from(100), to;
  const trefoil::dcss_control day{1};
  const trefoil::kcas_change changes[] = {{&from, 100, 90}, {&to, 0, 10}};
  expect(bank.kcas(changes) && !bank.kcas({{&from, 100, 0}}) && bank.dcss(day, 1, {&to, 10, 11}));
  expect(to.load() == 11 && trefoil::kcas_domain::max_changes >= 16);
  expect(throws<std::invalid_argument>(
      [&] { bank.kcas({{&to, 11, trefoil::kcas_word::max_value + 1}}); }));

  const trefoil::path_stats stats = bank.stats();
  const trefoil::node_stats& first = stats.nodes.at(0);
  const trefoil::path_budget& budget = stats.budgets.at(0);
  expect(first.fallback > 0 && first.node >= 0 && !stats.reason.empty());
  expect(budget.socket == -1 && budget.kind == "any" &&
         budget.fast_attempts + budget.middle_attempts == 0);
  expect(stats.conflict_aborts + stats.capacity_aborts + stats.explicit_aborts +
             stats.other_aborts + stats.rebalancing_steps ==
         0);
}

void use_numa() {
  const trefoil::numa_topology& machine = trefoil::machine_topology();
  const trefoil::numa_topology::processor& cpu = machine.processors.at(0);
  expect(cpu.sibling == 0 && cpu.core <= cpu.id && cpu.socket >= 0 && cpu.node >= 0);
  expect(machine.nodes.at(0).distances.size() == machine.nodes.size());
  expect(trefoil::thread_pinning::compact().processors().size() == machine.processors.size());
  expect(trefoil::thread_pinning::scatter(machine).processors().size() ==
         machine.processors.size());
  expect(trefoil::thread_pinning::list({cpu.id}).pin(0) == cpu.id);
  expect(trefoil::numa_placement::on_node(1).node() == 1 &&
         trefoil::numa_placement() == trefoil::numa_placement::local());
}

int main() {
  const trefoil::options chosen{.policy = trefoil::path_policy::fallback_only,
                                .placement = trefoil::numa_placement::interleave(),
                                .fast_attempts = trefoil::options::automatic,
                                .middle_attempts = trefoil::options::most_attempts};
  const trefoil::htm_support support = trefoil::htm_status();
  expect(!support.reason.empty() && trefoil::to_string(chosen.policy) == "fallback_only");
  use_scx(chosen);
  use_kcas(chosen);
  use_numa();
}
