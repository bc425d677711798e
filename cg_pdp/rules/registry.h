#pragma once

// The further rules that the kernel knows, by the names that `Graph.resources` uses.

#include <map>
#include <memory>
#include <stdexcept>
#include <string>

#include "rules/contract.h"
#include "rules/max_distance.h"
#include "rules/max_driving.h"
#include "rules/max_stops.h"
#include "rules/probe.h"
#include "rules/warehouse_load.h"

namespace cgpdp {

using RuleMaker = std::shared_ptr<const FurtherRule> (*)(const Graph&, const RuleData&);

template <class Derived>
std::shared_ptr<const FurtherRule> construct_rule(const Graph& graph, const RuleData& data) {
  return std::make_shared<Derived>(graph, data);
}

inline const std::map<std::string, RuleMaker> kRegisteredRules = {
    {"max_distance", construct_rule<MaxDistance>},     {"max_driving", construct_rule<MaxDriving>},
    {"max_stops", construct_rule<MaxStops>},           {"probe", construct_rule<Probe>},
    {"warehouse_load", construct_rule<WarehouseLoad>},
};

inline std::shared_ptr<const FurtherRule> make_rule(const Graph& graph, const RuleData& data) {
  const auto found = kRegisteredRules.find(data.rule);
  if (found == kRegisteredRules.end())
    throw std::invalid_argument("the kernel knows no rule " + data.rule + ": it needs a line in rules/registry.h");
  return found->second(graph, data);
}

}  // namespace cgpdp
