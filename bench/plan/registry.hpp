// The maps, suites, metrics and subcommands that files have registered.
#pragma once

#include <trefoil/bench/cli/subcommand.hpp>
#include <trefoil/bench/plan/suite.hpp>
#include <trefoil/bench/report/metric.hpp>

#include <list>
#include <string_view>

namespace trefoil::bench {

// Trefoil's maps come first; within each group the order is by name.
const std::list<map_entry>& registered_maps();

const map_entry& find_map(std::string_view name);

// These two are in order of name.
const std::vector<suite>& registered_suites();
const std::vector<subcommand>& registered_subcommands();

// The harness's own come first.
const std::vector<metric>& registered_metrics();
const metric& find_metric(std::string_view name);

// Loads a shared library of adapters.
void load_adapters(const std::string& path);

}  // namespace trefoil::bench
