// How the persistent BST changes, after "Persistent Non-Blocking Binary Search Trees Supporting
// Wait-Free Range Queries".
//
// Each scan ends a phase by advancing a counter. An update belongs to the phase that it read when
// its attempt began:
//   1. it freezes the node whose child it will change. If it commits, this was its linearization
//      point;
//   2. the handshake: it aborts if the phase has ended;
//   3. it freezes the nodes that it removes, or aborts; marks them; and swings the pointer.
// A scan advances the counter and then reads info words, while an update writes an info word and
// then reads the counter, all in sequential consistency. So the scan meets and helps each update of
// its phase, or that update aborts.
//
// Step 3 is the rest of an SCX. Until the handshake, the descriptor is in the state of a loan.
#pragma once

#include <trefoil/fallback/detail/descriptor_loan.hpp>

namespace trefoil::detail::persistent_bst {

template <reclaimer Reclaimer>
class protocol {
 public:
  word phase() const noexcept { return counter_.load(); }

  // Returns the phase that it ends.
  word end_phase() noexcept { return counter_.fetch_add(1); }

  // Returns the info word of a node that is neither frozen nor marked.
  std::optional<word> read(const record& node) const {
    const word info = node.info.load();
    if (helped(info) || node.marked.load()) return std::nullopt;
    return info;
  }

  // Takes a bounded number of steps. Afterwards the update that wrote `info` is over.
  bool helped(word info) const {
    if (!unfinished(info)) [[likely]]
      return false;
    help(info);
    return true;
  }

  // Called in a shielded section. The first record of `request` holds its field.
  bool execute(thread_record& thread, const scx_request& request, word own_phase) noexcept {
    using namespace scx_protocol;
    scx_descriptor& descriptor = scx_descriptors[thread.id];
    const word tag = descriptor.renew(thread) | live;
    publish(descriptor, request);
    descriptor.write(phase_field, own_phase);
    descriptor_loan::begin(tag, [](word /*tag*/) noexcept {});  // after a fork, it just aborts
    atomic<word>& first = request.links[0].target->info;
    if (!compare_and_set(first, request.links[0].info, tag)) {
      descriptor_loan::end(tag);
      return false;
    }
    finish(tag, request, own_phase);
    return descriptor.state(tag) == committed;
  }

 private:
  static constexpr unsigned phase_field = descriptor_loan::finisher_field - 1;

  static bool unfinished(word info) noexcept {
    using namespace scx_protocol;
    if ((info & live) == 0) return false;
    const word now = descriptor_of(info).state(info).value_or(committed);
    return now < committed || now == descriptor_loan::lent;
  }

  // Steps 2 and 3.
  void finish(word tag, const scx_request& request, word its_phase) const noexcept {
    using namespace scx_protocol;
    descriptor_of(tag).change_state(tag, descriptor_loan::lent,
                                    phase() == its_phase ? freezing : aborted);
    if (in_progress(tag)) run(tag, request, 1);
  }

  [[gnu::noinline]] void help(word tag) const {
    const current_thread thread;
    const scx_descriptor& descriptor = scx_protocol::descriptor_of(tag);
    scx_request request;
    scx_protocol::copy_request(descriptor, request);
    const word its_phase = descriptor.read(phase_field);
    Reclaimer::shielded(
        *thread, [&](auto protect) { request.list_objects(protect); },
        [&] {
          if (unfinished(tag)) finish(tag, request, its_phase);
        });
  }

  alignas(cache_line) atomic<word> counter_{0};
};

}  // namespace trefoil::detail::persistent_bst
