// Whether sockets take turns at a map, after "Investigating the Performance of Hardware
// Transactions on a Multi-Socket Machine" (NATLE).
//
// An abort does not name its culprit, so only throughput can tell. When updates collide on two or
// more sockets, a trial counts commits with all sockets together, and then in turns. If turns lead,
// it counts together once more, as the budgets may have been settling. The better way is kept until
// the next trial. Turns are slices of the clock: nobody hands one over, so a stalled
// thread holds up no other.
#pragma once

#include <trefoil/htm/detail/adaptive/policy_change.hpp>
#include <trefoil/reclaim/detail/numa/locality.hpp>

namespace trefoil::detail {

inline constexpr word longest_deferral = word{1} << 17;  // ns

class socket_turns {
 public:
  // Byte `s` is the slice at which the turn of socket `s` ends. 0 if sockets take no turns.
  using rota = word;

  // When the socket's next turn starts; 0 if it may go on now.
  static word turn_of(rota order, unsigned socket, word now) noexcept;

  // Takes in how a socket fares: the share of its steps that met a conflict or went stale.
  void hear(unsigned socket, unsigned threads, float collisions) noexcept;

  bool due(word now) const noexcept;

  // Called when `due`, with the number of steps that have ever committed.
  policy_change::event advance(word now, word commits) noexcept;

  rota order() const noexcept { return order_; }
  std::uint16_t percent_of_together() const noexcept { return percent_; }  // in the last trial

 private:
  enum class phase : std::uint8_t { watching, timing_together, timing_turns, confirming, settled };

  struct report {
    std::uint16_t threads = 0;
    std::uint8_t percent_colliding = 0;
    std::uint8_t life = 0;  // reports from other sockets until this one lapses
  };

  unsigned colliding_sockets() const noexcept;
  unsigned worst_collisions() const noexcept;
  rota draw_up() const noexcept;
  bool turns_lead() noexcept;

  report reports_[most_sockets];
  rota order_ = 0;
  word since_ = 0, commits_before_ = 0;  // of this phase
  float rate_together_ = 0, rate_in_turns_ = 0;
  std::uint16_t percent_ = 0;
  std::uint8_t collisions_in_turns_ = 0;
  phase phase_ = phase::watching;
};

}  // namespace trefoil::detail
