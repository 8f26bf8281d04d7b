// The policies, driven move by move with scripted aborts, sockets and time.
#include <trefoil/htm/detail/paths/paths.hpp>
#include <trefoil/reclaim/debra.hpp>
#include <trefoil/reclaim/detail/memory/pool.hpp>

#include <gtest/gtest.h>

#include <deque>
#include <random>
#include <thread>

#include "tests/primitives/numa/machines.hpp"

namespace trefoil::test {
namespace {

using namespace detail;
using move = route::move;

constexpr unsigned commits = rtm_status::committed;
constexpr unsigned conflict = rtm_status::conflict | rtm_status::may_retry;
constexpr unsigned capacity = rtm_status::capacity;
constexpr unsigned is_stale = stale << 24 | rtm_status::explicit_abort;
constexpr word pause_time = 50;
constexpr word longest_wait = 132'000;

word now = 1;

// A thread that the test plays.
struct actor {
  explicit actor(int on) : socket(on) {}

  int socket;
  path_counters counters;
};

class policy : public testing::Test {
 protected:
  void use(const options& chosen) {
    actors_.clear();
    map_.emplace(chosen, [] { return now; });
  }
  void SetUp() override { use({.policy = path_policy::adaptive}); }

  actor& on_socket(int socket) { return actors_.emplace_back(socket); }

  route route_of(actor& who, step_kind kind = step_kind::edit) {
    pretended_processor = who.socket;
    update_location(*thread_);
    return {*map_, *thread_, who.counters, kind};
  }

  // Follows a route up to the fallback or the end. Logs f, m, t or . for a fast or middle attempt,
  // a touch or a wait.
  template <class Status>
  move follow(route& way, Status status) {
    log_.clear();
    move next = way.start();
    while (next != move::done && next != move::fallback) {
      log_ += "fm?t..."[static_cast<int>(next)];
      if (next == move::pause) now += way.pauses() * pause_time_;
      next = next <= move::middle ? way.after_transaction(status()) : way.resume();
    }
    return next;
  }

  // One step. The log ends in F for a fallback that wrote to the count, and in S for one that did
  // not.
  template <class Status>
  const std::string& step_by(actor& who, Status status, step_kind kind = step_kind::edit) {
    route way = route_of(who, kind);
    if (follow(way, status) == move::fallback) {
      log_ += way.counted() ? 'F' : 'S';
      way.after_fallback(true);
    }
    if (way.outcome() != path::none) who.counters.count_entries(way.outcome(), 1);
    return log_;
  }

  const std::string& step(actor& who, unsigned status, step_kind kind = step_kind::edit) {
    return step_by(who, [=] { return status; }, kind);
  }

  void repeat(int steps, actor& who, unsigned status, step_kind kind = step_kind::edit) {
    while (steps-- > 0) step(who, status, kind);
  }

  // Leaves a step on the fallback path.
  route stall(actor& who, step_kind kind = step_kind::edit) {
    route way = route_of(who, kind);
    EXPECT_EQ(follow(way, [] { return capacity; }), move::fallback);
    return way;
  }

  path_stats stats() const {
    stats_builder total;
    map_->report(total);
    for (const actor& each : actors_) each.counters.report(total);
    return total.finish();
  }

  std::pair<int, int> budget(int socket, std::string_view kind) const {
    for (const path_budget& each : stats().budgets) {
      if (each.socket == socket && each.kind == kind) {
        return {each.fast_attempts, each.middle_attempts};
      }
    }
    return {-1, -1};
  }

  // Half of all steps go stale, on both sockets. A step takes the time given for the way they run,
  // and a socket that has to wait leaves the time to the other.
  void collide_until_verdict(word together, word in_turns) {
    actor* const rivals[] = {&on_socket(0), &on_socket(1)};
    for (unsigned turn = 0, count = 0; count < 100'000; ++count) {
      const std::string reason = stats().reason;
      if (reason.ends_with("throughput") || reason.ends_with("together")) return;
      route way = route_of(*rivals[turn % 2]);
      if (way.start() == move::pause) {
        ++turn;
        continue;
      }
      way.after_transaction(count / 2 % 2 == 0 ? commits : is_stale);
      now += reason.starts_with("sockets take turns") ? in_turns : together;
      ++turn;
    }
    FAIL() << "no verdict; " << stats().reason;
  }

  const pretended_machine machine_{machine_with_sockets(2)};
  const current_thread thread_;
  std::optional<paths> map_;
  std::deque<actor> actors_;
  std::string log_;
  word pause_time_ = pause_time;
};

TEST_F(policy, fixed_policies_spend_their_budgets_whatever_the_cause) {
  using enum path_policy;
  for (const auto& [chosen, expected] : {std::pair{three_path, "ffmmmF"},
                                         {two_path_concurrent, "mmmS"},
                                         {two_path_exclusive, "ffF"},
                                         {lock_elision, "ffF"},
                                         {fallback_only, "S"}}) {
    use({.policy = chosen, .fast_attempts = 2, .middle_attempts = 3});
    actor& one = on_socket(0);
    repeat(1000, one, conflict);
    for (const unsigned status : {conflict, capacity, 0U}) EXPECT_EQ(step(one, status), expected);
    EXPECT_EQ(stats().reason, std::string(to_string(chosen)) + " has fixed budgets");
  }
}

TEST_F(policy, reads_the_cause_of_an_abort) {
  EXPECT_EQ(step(on_socket(0), commits), "f");
  EXPECT_EQ(step(on_socket(0), is_stale), "f");
  EXPECT_EQ(step(on_socket(0), capacity), "ffF");
  EXPECT_EQ(step(on_socket(0), capacity, step_kind::rewrite), "ff");
  EXPECT_EQ(step(on_socket(0), 0), "ftffF");
  EXPECT_EQ(step(on_socket(0), conflict), "f.f.f.f.f.f.f.f.f.fm.m.m.m.m.m.m.m.m.mF");
}

TEST_F(policy, backs_off_within_a_bound) {
  route way = route_of(on_socket(0));
  std::vector<unsigned> pauses;
  for (way.start(); way.after_transaction(conflict) == move::pause; way.resume()) {
    pauses.push_back(way.pauses());
  }
  EXPECT_EQ(pauses, (std::vector<unsigned>{2, 4, 8, 16, 32, 64, 64, 64, 64}));
}

TEST_F(policy, goes_straight_to_the_middle_path_while_f_is_raised) {
  route stalled = stall(on_socket(1));
  EXPECT_EQ(step(on_socket(0), commits), "m");
  stalled.after_fallback(true);
  EXPECT_EQ(step(on_socket(0), commits), "f");
}

TEST_F(policy, writes_the_root_of_f_once_for_each_socket) {
  use({.policy = path_policy::three_path});
  std::deque<route> stalled;
  for (const int socket : {0, 0, 0, 1, 1}) {
    actor& who = on_socket(socket);
    repeat(2, who, capacity);
    stalled.push_back(stall(who));
  }
  for (const word root : {2, 2, 2, 1, 1}) {
    EXPECT_EQ(map_->fallbacks().root(), root);
    stalled.front().after_fallback(true);
    stalled.pop_front();
  }
  EXPECT_FALSE(map_->fallbacks().raised());
}

TEST_F(policy, tunes_both_budgets_to_the_chance_of_a_retry) {
  std::mt19937 random(1);
  actor& one = on_socket(0);
  const auto weather = [&](unsigned percent) {
    for (int i = 0; i < 2000; ++i) {
      step_by(one, [&] { return random() % 100 < percent ? conflict : commits; });
    }
    return budget(0, "edit");
  };
  EXPECT_GE(weather(60).first, 9);
  EXPECT_LE(weather(15).first, 7);
  EXPECT_TRUE(stats().reason.starts_with("set the budget of the fast path for edit steps on sock"));
  route stalled = stall(on_socket(1));
  EXPECT_LE(weather(15).second, 7);
  stalled.after_fallback(true);
}

TEST_F(policy, keeps_to_the_limits_of_the_options) {
  use({.policy = path_policy::adaptive, .fast_attempts = 2, .middle_attempts = 0});
  actor& one = on_socket(0);
  EXPECT_EQ(step(one, conflict), "f.fF");
  repeat(3000, one, conflict);
  repeat(3000, one, commits);
  EXPECT_EQ(budget(0, "edit"), std::pair(2, 0));
  EXPECT_EQ(step(one, commits), "f");
}

TEST_F(policy, judges_each_socket_and_kind_apart) {
  actor &near = on_socket(0), &far = on_socket(1);
  repeat(10, near, is_stale);
  for (int round = 0; round < 50; ++round) {
    for (actor* who : {&near, &far}) repeat(40, *who, commits);
    step(near, commits, step_kind::restructure);
    step(far, capacity, step_kind::restructure);
  }
  EXPECT_EQ(budget(1, "restructure").first, 0);
  EXPECT_GT(budget(0, "restructure").first, 0);
  EXPECT_GT(budget(1, "edit").first, 0);
  EXPECT_TRUE(stats().reason.ends_with(
      "path for restructure steps on socket 1: 0% of recent attempts committed, and the last abort "
      "was for lack of capacity"))
      << stats().reason;
}

TEST_F(policy, stops_paying_for_f_when_nothing_commits) {
  actor& one = on_socket(0);
  repeat(500, one, 0);
  const path_stats before = stats();
  for (int i = 0; i < 20'000; ++i) ASSERT_EQ(step(one, 0).back(), 'S');
  EXPECT_GT(stats().other_aborts, before.other_aborts);
  EXPECT_LT(stats().other_aborts, before.other_aborts + 200);
  EXPECT_TRUE(map_->fallbacks().raised());
}

TEST_F(policy, lowers_f_only_after_the_last_uncounted_fallback) {
  actor &one = on_socket(0), &other = on_socket(1);
  for (actor* who : {&one, &other}) repeat(500, *who, capacity);
  route stalled = stall(other);
  ASSERT_FALSE(stalled.counted());
  repeat(10'000, one, commits);
  EXPECT_EQ(stats().fast, 0U);
  EXPECT_EQ(step(one, commits), "m");
  stalled.after_fallback(true);
  repeat(2000, one, commits);
  EXPECT_EQ(step(one, commits), "f");
}

TEST_F(policy, a_standing_flag_counts_until_its_thread_leaves_the_epoch) {
  actor &one = on_socket(0), &idler = on_socket(1);
  {
    const debra::hold epoch(*thread_);
    for (actor* who : {&one, &idler}) repeat(500, *who, capacity);
    repeat(10'000, one, commits);
    EXPECT_EQ(stats().fast, 0U);
  }
  repeat(2000, one, commits);
  EXPECT_EQ(step(one, commits), "f");
}

TEST_F(policy, spaces_out_long_stays_in_f) {
  actor& slow = on_socket(0);
  repeat(10, slow, is_stale);
  for (int others = 0; others < 8; ++others) repeat(10, on_socket(0), is_stale);
  for (const auto& [stay, wait] :
       {std::pair<word, word>{500, 0}, {10'000, 20'000}, {1'000'000'000, 1 << 17}}) {
    route way = stall(slow, step_kind::restructure);
    const word left = now += stay;
    way.after_fallback(true);
    step(slow, capacity, step_kind::restructure);
    EXPECT_NEAR(now - left, wait, pause_time);
  }
}

TEST_F(policy, sockets_stay_together_unless_turns_are_faster) {
  collide_until_verdict(100, 200);
  EXPECT_TRUE(stats().reason.starts_with("sockets run together")) << stats().reason;
  for (int i = 0; i < 100; ++i, now += 1000) ASSERT_EQ(step(actors_[0], commits), "f");
}

TEST_F(policy, sockets_take_turns_and_every_wait_is_bounded) {
  collide_until_verdict(200, 100);
  ASSERT_TRUE(stats().reason.starts_with("sockets take turns: ")) << stats().reason;
  for (const word pause : {pause_time, word{0}}) {  // then with a clock that has stopped
    pause_time_ = pause;
    int deferred = 0;
    for (actor& each : actors_) {
      const word began = now;
      deferred += step(each, commits).front() == '.' ? 1 : 0;
      EXPECT_LT(now - began, longest_wait);
      EXPECT_LT(log_.size(), 130U);
    }
    EXPECT_GT(deferred, 0);
  }
  pause_time_ = pause_time;
  for (actor& each : actors_) repeat(2000, each, commits);
  EXPECT_TRUE(stats().reason.starts_with("sockets run together")) << stats().reason;
}

TEST_F(policy, credits_each_node_with_what_was_done_there) {
  actor& wanderer = on_socket(1);
  for (const int steps : {1, 10, 100, 1000}) {
    repeat(steps, wanderer, commits);
    wanderer.socket = 1 - wanderer.socket;
  }
  step(on_socket(1), capacity);
  const path_stats total = stats();
  ASSERT_EQ(total.nodes.size(), 2U);
  EXPECT_EQ(total.fast, 1111U);
  EXPECT_EQ(std::tuple(total.nodes[0].node, total.nodes[0].fast, total.nodes[0].capacity_aborts),
            std::tuple(0, 1010U, 0U));
  EXPECT_EQ(std::tuple(total.nodes[1].node, total.nodes[1].fast, total.nodes[1].capacity_aborts),
            std::tuple(1, 101U, 2U));
}

TEST_F(policy, takes_no_memory_until_things_go_wrong_and_can_do_without) {
  static int requests;
  requests = 0;
  actor& one = on_socket(0);
  before_allocation = [] {
    ++requests;
    throw std::bad_alloc();
  };
  repeat(1000, one, commits);
  EXPECT_EQ(requests, 0);
  repeat(100, one, capacity);
  before_allocation = nullptr;
  EXPECT_GT(requests, 0);
  EXPECT_EQ(stats().fallback, 100U);
  EXPECT_FALSE(map_->fallbacks().raised());
}

TEST_F(policy, needs_no_route_without_rtm) {
  map_.emplace(options{.policy = path_policy::adaptive}, nullptr);
  actor& one = on_socket(0);
  EXPECT_EQ(step(one, commits), "S");
  EXPECT_TRUE(one.counters.needs_no_route(*thread_));
  EXPECT_FALSE(map_->fallbacks().raised());
  EXPECT_TRUE(stats().reason.starts_with("no transactions: "));
}

// For ThreadSanitizer: reviews, moves between nodes and stats() at once.
TEST_F(policy, is_tuned_from_many_threads) {
  constexpr int steps = 6000;
  std::vector<std::jthread> team;
  team.reserve(4);
  for (int id = 0; id < 4; ++id) {
    team.emplace_back([this, id, &who = on_socket(0)] {
      const current_thread thread;
      for (int i = 0; i < steps; ++i) {
        pretended_processor = (id + i / 700) % 2;
        route way(*map_, *thread, who.counters, step_kind::edit);
        for (move next = way.start(); next != move::done;) {
          next = next <= move::middle     ? way.after_transaction(i / 1000 % 2 ? commits : conflict)
                 : next == move::fallback ? way.after_fallback(true)
                                          : way.resume();
        }
        who.counters.count_entries(way.outcome(), 1);
      }
    });
  }
  for (int i = 0; i < 100; ++i) EXPECT_FALSE(stats().reason.empty());
  team.clear();
  word total = 0;
  for (const node_stats& node : stats().nodes) total += node.fast + node.middle + node.fallback;
  EXPECT_EQ(total, 4U * steps);
}

}  // namespace
}  // namespace trefoil::test
