// The one extension module. Each part of the kernel binds its own names, which _native.pyi documents.

#include <nanobind/nanobind.h>

namespace cgpdp {
void bind_network(nanobind::module_&);
void bind_assignment(nanobind::module_&);
void bind_routes(nanobind::module_&);
void bind_rows(nanobind::module_&);
void bind_subset_row_cuts(nanobind::module_&);
void bind_rank_one_cuts(nanobind::module_&);
void bind_capacity_cuts(nanobind::module_&);
void bind_pricing(nanobind::module_&);
void bind_bundle(nanobind::module_&);
void bind_heuristics(nanobind::module_&);
void bind_arcs(nanobind::module_&);
}  // namespace cgpdp

NB_MODULE(_native, module) {
  // A traceback that is alive at exit holds our objects, which is no leak.
  nanobind::set_leak_warnings(false);
  cgpdp::bind_network(module);
  cgpdp::bind_assignment(module);
  cgpdp::bind_routes(module);
  cgpdp::bind_rows(module);
  cgpdp::bind_subset_row_cuts(module);
  cgpdp::bind_rank_one_cuts(module);
  cgpdp::bind_capacity_cuts(module);
  cgpdp::bind_pricing(module);
  cgpdp::bind_bundle(module);
  cgpdp::bind_heuristics(module);
  cgpdp::bind_arcs(module);
}
