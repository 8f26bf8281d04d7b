#include <trefoil/htm/detail/adaptive/tuner.hpp>

#include <algorithm>

namespace trefoil::detail {
namespace {

constexpr unsigned fallbacks_to_waive = tuning::review_period / 32;
constexpr unsigned rounds_of_a_relapse = 16;
constexpr unsigned most_rounds_waived = 256;
constexpr unsigned rare_fallback = 256;       // one step in so many
constexpr word long_stay = 2000;              // ns
constexpr unsigned threads_to_back_off = 24;  // of one socket; fewer gain more by reacting soon
constexpr unsigned most_review_backoff = 4;

// Never waited for. A holder from before a fork is gone, so its guard is free.
class attempted_guard {
 public:
  explicit attempted_guard(std::atomic<unsigned>& guard) noexcept : guard_(guard) {
    const unsigned mine = fork_generation() + 1;
    held_ = guard.load(relaxed) != mine && guard.exchange(mine) != mine;
  }
  attempted_guard(const attempted_guard&) = delete;
  attempted_guard& operator=(const attempted_guard&) = delete;
  ~attempted_guard() {
    if (held_) guard_.store(0, release);  // partner: the exchange above
  }

  explicit operator bool() const noexcept { return held_; }

 private:
  std::atomic<unsigned>& guard_;
  bool held_;
};

template <class T, class... Args>
T& find_or_create(std::atomic<T*>& slot, thread_record& thread, Args&... args) {
  T* found = slot.load();
  if (found != nullptr) return *found;
  T* fresh = create<T>(thread, default_heap, args...);
  if (slot.compare_exchange_strong(found, fresh)) return *fresh;
  destroy(fresh);
  return *found;
}

// Every review writes to the socket's lines. So among many threads, setbacks that go on call for
// ever fewer reviews, while the first after a calm are heard as soon as ever.
void adjust_backoff(thread_tuning& thread) noexcept {
  if (thread.is_urgent()) {
    if (thread.review_backoff < most_review_backoff &&
        thread.socket->threads.load(relaxed) >= threads_to_back_off) {
      ++thread.review_backoff;
    }
  } else if (thread.review_backoff > 0) {
    --thread.review_backoff;
  }
}

// When a path reopens or an era begins, the closed paths are probed at once.
void start_afresh(thread_tuning& thread, unsigned era) noexcept {
  bool reopened = thread.steps.era != era;
  thread.steps = {.era = era};
  thread.urgency = 0;
  for (unsigned number = 0; number < lane_count; ++number) {
    thread_tuning::lane& lane = thread.lanes[number];
    const std::uint16_t budget = thread.socket->budgets[number].load(relaxed);
    reopened |= lane.budget == 0 && budget != 0;
    lane.budget = budget;
    lane.tally = {};
  }
  for (thread_tuning::lane& lane : thread.lanes) {
    if (reopened) lane.until_probe = 0;
  }
}

}  // namespace

void step_tally::add(const step_tally& more) noexcept {
  steps += more.steps;
  fast += more.fast;
  middle += more.middle;
  fallback += more.fallback;
  collided += more.collided;
}

socket_tuning::socket_tuning(unsigned socket, const tuner& map) noexcept : number(socket) {
  for (unsigned lane = 0; lane < lane_count; ++lane) {
    budgets[lane].store(static_cast<std::uint16_t>(first_budget(map.limit_of(lane))), relaxed);
  }
}

// A long stay in the fallback count keeps all others off the fast path, which costs each about a
// quarter of that time. The thread then keeps its large steps out of the fallback count for as long
// as it has cost them together.
void thread_tuning::note_stay(word entered, word left) noexcept {
  const word stay = left - entered;
  const word cost = std::min(stay * (map.threads() - 1) / 4, longest_deferral);
  keep_out_until = stay >= long_stay ? left + cost : 0;
}

tuner::~tuner() {
  for (thread_tuning* each = threads_.load(); each != nullptr;) {
    destroy(std::exchange(each, each->next));
  }
  for (const auto& socket : sockets_) {
    if (socket.load() != nullptr) destroy(socket.load());
  }
}

thread_tuning* tuner::enlist(paths& owner, thread_record& thread, thread_tuning* known) noexcept {
  try {
    tuner& map = find_or_create(owner.tuner_, thread, owner);
    const unsigned number = current_location().socket;
    socket_tuning& socket = find_or_create(map.sockets_[number], thread, number, map);
    if (known == nullptr) {
      known = create<thread_tuning>(thread, default_heap, map, thread, map.threads() + thread.id);
      map.thread_count_.fetch_add(1);
      push_chain(map.threads_, known, known);  // before it can set its flag
    } else {
      known->socket->threads.fetch_sub(1);
    }
    socket.threads.fetch_add(1);
    known->socket = &socket;
    known->node = thread.node;
    start_afresh(*known, map.era_.load(relaxed));
  } catch (const std::bad_alloc&) {  // NOLINT(bugprone-empty-catch): the step runs untuned
  }
  return known;
}

unsigned tuner::limit_of(unsigned lane) const noexcept {
  if (path_of_lane(lane) == path::fast) return owner_.fast_attempts_;
  return kind_of_lane(lane) == step_kind::rewrite ? 0 : owner_.middle_attempts_;
}

void tuner::review(thread_tuning& thread) noexcept {
  fallback_count::take_down(thread.uncounted);
  socket_tuning& socket = *thread.socket;
  const unsigned era = era_.load(relaxed);
  if (const attempted_guard guard{socket.guard}) {
    revise_budgets(socket, thread);
    if (socket.steps.era != era) socket.steps = {.era = era};
    if (thread.steps.era == era) socket.steps.add(thread.steps);
    if (has_enough_to_tell(socket)) steer(socket);
  }
  adjust_backoff(thread);
  start_afresh(thread, era_.load(relaxed));
}

// A socket reports less often as it has more threads, unless they are queueing at its share of the
// fallback count.
bool tuner::has_enough_to_tell(const socket_tuning& socket) const noexcept {
  const step_tally& seen = socket.steps;
  return seen.steps >= tuning::review_period / 4 * (1 + socket.threads.load(relaxed) / 2) ||
         (seen.fallback >= tuning::review_period && seen.fallback > seen.fast &&
          owner_.has_fast_path() && !owner_.fallbacks_.counting_waived());
}

void tuner::revise_budgets(socket_tuning& socket, const thread_tuning& thread) noexcept {
  for (unsigned number = 0; number < lane_count; ++number) {
    const thread_tuning::lane& lane = thread.lanes[number];
    if (lane.tally.attempts() == 0) continue;
    attempt_memory& memory = socket.memories[number];
    const unsigned before = socket.budgets[number].load(relaxed);
    const auto after = static_cast<std::uint16_t>(
        memory.revise(path_of_lane(number), lane.tally, before, limit_of(number)));
    if (after == before) continue;
    socket.budgets[number].store(after, relaxed);
    if (before == 0 && owner_.fallbacks_.counting_waived()) era_.fetch_add(1, relaxed);
    last_change_.store(
        {after == 0    ? policy_change::path_closed
         : before == 0 ? policy_change::path_reopened
                       : policy_change::budget_tuned,
         static_cast<std::uint8_t>(socket.number), static_cast<std::uint8_t>(number),
         lane.last_cause, after, static_cast<std::uint16_t>(memory.percent_committed())},
        relaxed);
  }
}

void tuner::steer(socket_tuning& socket) noexcept {
  const step_tally heard = std::exchange(socket.steps, {.era = socket.steps.era});
  const attempted_guard guard(guard_);
  if (!guard || heard.era != era_.load(relaxed)) return;
  if (recent_.era != heard.era) recent_ = {.era = heard.era};
  for (unsigned* count : {&recent_.steps, &recent_.fast, &recent_.middle, &recent_.fallback}) {
    *count /= 2;
  }
  recent_.add(heard);
  if (owner_.has_fast_path()) steer_counting();
  if (socket_count() > 1) {
    turns_.hear(socket.number, socket.threads.load(relaxed),
                static_cast<float>(heard.collided) / static_cast<float>(heard.steps));
    steer_turns();
  }
}

// Counting a fallback costs about what one fast commit saves, and more with more threads.
void tuner::steer_counting() noexcept {
  const unsigned price = recent_.fallback * std::min(threads(), 4U);
  rounds_ = std::min(rounds_ + 1, most_rounds_waived);
  if (counting_ == counting::on) {
    if (recent_.fallback < fallbacks_to_waive || recent_.fast >= price) return;
    rounds_to_stay_waived_ = rounds_ < rounds_of_a_relapse
                                 ? std::min(2 * rounds_to_stay_waived_, most_rounds_waived)
                                 : 1;
    owner_.fallbacks_.waive();
    enter(counting::waived);
  } else if (counting_ == counting::waived) {
    // The middle path shows what the fast path would commit. Without one, the fallback count must
    // be lowered to see.
    const bool promising = recent_.middle > 2 * price || owner_.middle_attempts_ == 0;
    const bool certain = recent_.middle > rare_fallback * recent_.fallback;
    if (!promising || (!certain && rounds_ < rounds_to_stay_waived_)) return;
    owner_.fallbacks_.revoke_waiver();
    counting_ = counting::draining;
    era_.fetch_add(1, relaxed);  // each thread comes to a review, and takes its flag down
  }
  if (counting_ != counting::draining) return;
  bool drained = true;
  for (thread_tuning* each = threads_.load(); each != nullptr; each = each->next) {
    drained &= fallback_count::has_drained(each->uncounted, each->record);
  }
  if (!drained) return;
  owner_.fallbacks_.lower();
  enter(counting::on);
}

void tuner::enter(counting state) noexcept {
  last_change_.store(
      {.what = state == counting::waived ? policy_change::counting_waived
                                         : policy_change::counting_resumed,
       .percent = static_cast<std::uint16_t>(100 * recent_.fallback / recent_.steps)},
      relaxed);
  counting_ = state;
  rounds_ = 0;
  era_.fetch_add(1, relaxed);
}

void tuner::steer_turns() noexcept {
  if (!turns_.due(owner_.clock_())) return;
  word commits = 0;
  for (const thread_tuning* each = threads_.load(); each != nullptr; each = each->next) {
    commits += each->commits.load(relaxed);
  }
  const policy_change::event news = turns_.advance(owner_.clock_(), commits);
  if (news == policy_change::none) return;
  rota_.store(turns_.order(), relaxed);
  last_change_.store({.what = news, .percent = turns_.percent_of_together()}, relaxed);
}

bool tuner::report_budgets(stats_sink& sink) const {
  bool any = false;
  for (const auto& slot : sockets_) {
    const socket_tuning* socket = slot.load();
    for (unsigned lane = 0; socket != nullptr && lane < lane_count; lane += 2) {
      sink.add_budget(socket_id(socket->number), name_of(kind_of_lane(lane)),
                      socket->budgets[lane].load(relaxed), socket->budgets[lane + 1].load(relaxed));
      any = true;
    }
  }
  return any;
}

}  // namespace trefoil::detail
