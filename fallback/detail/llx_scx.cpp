#include <trefoil/fallback/detail/descriptor_loan.hpp>

namespace trefoil::detail {
namespace {

constinit thread_table<scx_descriptor> descriptors;

// A forgotten thread's announcement no longer protects the records of its SCX, so nobody may help
// it later. No helper is left either, so an SCX that is still freezing can simply abort.
void finish_scx_of(unsigned thread) noexcept {
  using namespace scx_protocol;
  scx_descriptor& descriptor = descriptors[thread];
  const word tag = descriptor.current_tag(thread) | live;
  descriptor_loan::recall(tag);
  descriptor.change_state(tag, freezing, aborted);
  if (!in_progress(tag)) return;
  scx_request request;
  copy_request(descriptor, request);
  run(tag, request);
}

[[gnu::constructor]] void register_fork_handler() {
  finish_for_forgotten_thread[scx_finisher] = finish_scx_of;
}

}  // namespace

constinit scx_descriptor* const scx_descriptors = descriptors;

}  // namespace trefoil::detail
