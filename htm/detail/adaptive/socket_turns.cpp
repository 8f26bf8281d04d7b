#include <trefoil/htm/detail/adaptive/socket_turns.hpp>

#include <algorithm>
#include <utility>

namespace trefoil::detail {
namespace {

constexpr unsigned most_slices = 4;  // of one socket
constexpr word slice = longest_deferral / most_sockets / most_slices;
constexpr word trial_length = 2 * longest_deferral;  // of each part
constexpr word verdict_life = 64 * trial_length;

constexpr unsigned colliding_percent = 25;
constexpr unsigned winning_percent = 110;
constexpr unsigned report_life = 8 * most_sockets;

static_assert(most_sockets == sizeof(socket_turns::rota));

word end_of(socket_turns::rota order, unsigned socket) { return order >> 8 * socket & 0xff; }

}  // namespace

word socket_turns::turn_of(rota order, unsigned socket, word now) noexcept {
  const word begin = socket == 0 ? 0 : end_of(order, socket - 1) * slice;
  const word end = end_of(order, socket) * slice;
  if (begin == end) return 0;  // it was idle when the rota was drawn up
  const word cycle = end_of(order, most_sockets - 1) * slice;
  const word place = now % cycle;
  return place < begin ? now + (begin - place) : place < end ? 0 : now + (cycle - place) + begin;
}

void socket_turns::hear(unsigned socket, unsigned threads, float collisions) noexcept {
  for (report& each : reports_) {
    if (each.life-- <= 1) each = {};
  }
  reports_[socket] = {static_cast<std::uint16_t>(threads),
                      static_cast<std::uint8_t>(100 * collisions), report_life};
}

unsigned socket_turns::colliding_sockets() const noexcept {
  unsigned count = 0;
  for (const report& each : reports_) count += each.percent_colliding >= colliding_percent ? 1 : 0;
  return count;
}

unsigned socket_turns::worst_collisions() const noexcept {
  std::uint8_t worst = 0;
  for (const report& each : reports_) worst = std::max(worst, each.percent_colliding);
  return worst;
}

// A socket's turn is in proportion to its threads.
socket_turns::rota socket_turns::draw_up() const noexcept {
  unsigned most_threads = 1;
  for (const report& each : reports_) most_threads = std::max<unsigned>(most_threads, each.threads);
  rota order = 0;
  word end = 0;
  for (unsigned socket = 0; socket < most_sockets; ++socket) {
    end += (reports_[socket].threads * most_slices + most_threads - 1) / most_threads;
    order |= end << 8 * socket;
  }
  return order;
}

bool socket_turns::turns_lead() noexcept {
  percent_ = static_cast<std::uint16_t>(std::min(100 * rate_in_turns_ / rate_together_, 9999.0F));
  return percent_ >= winning_percent;
}

bool socket_turns::due(word now) const noexcept {
  if (phase_ == phase::watching) return colliding_sockets() >= 2;
  if (phase_ != phase::settled) return now >= since_ + trial_length;
  const bool calmed = order_ != 0 && 2 * worst_collisions() < collisions_in_turns_;
  return calmed || now >= since_ + verdict_life;
}

policy_change::event socket_turns::advance(word now, word commits) noexcept {
  const float rate = static_cast<float>(commits - commits_before_) /
                     static_cast<float>(std::max<word>(now - since_, 1));
  since_ = now;
  commits_before_ = commits;
  if (phase_ == phase::watching) {
    phase_ = phase::timing_together;
  } else if (phase_ == phase::timing_together && colliding_sockets() >= 2 && rate > 0) {
    phase_ = phase::timing_turns;
    rate_together_ = rate;
    order_ = draw_up();
    return policy_change::turns_on_trial;
  } else if (phase_ == phase::timing_turns) {
    rate_in_turns_ = rate;
    collisions_in_turns_ = static_cast<std::uint8_t>(worst_collisions());
    order_ = 0;
    phase_ = turns_lead() ? phase::confirming : phase::settled;
    return phase_ == phase::settled ? policy_change::turns_lose : policy_change::turns_in_doubt;
  } else if (phase_ == phase::confirming) {
    phase_ = phase::settled;
    rate_together_ = std::max(rate_together_, rate);
    if (!turns_lead()) return policy_change::turns_lose;
    order_ = draw_up();
    return policy_change::turns_win;
  } else {
    phase_ = phase::watching;
    if (std::exchange(order_, 0) != 0) return policy_change::turns_end;
  }
  return policy_change::none;
}

}  // namespace trefoil::detail
