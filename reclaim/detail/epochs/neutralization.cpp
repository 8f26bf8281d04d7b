#include <linux/membarrier.h>
#include <pthread.h>
#include <setjmp.h>
#include <signal.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <cerrno>
#include <stdexcept>
#include <string>
#include <trefoil/reclaim/debra_plus.hpp>
#include <trefoil/reclaim/detail/platform/sanitizers.hpp>

namespace trefoil {
namespace detail {

constinit epoch_clock debra_plus_clock;

namespace {

constinit thread_table<recovery_state> states;
constinit std::atomic<unsigned> states_used{0};
constinit std::atomic<int> chosen_signal{0};
constinit std::atomic<bool> installed{false};
__thread int own_kernel_id __attribute__((tls_model("initial-exec"))) = 0;

// ThreadSanitizer queues a signal and calls the handler later, from the thread's own code.
[[maybe_unused]] bool signals_are_delayed() { return __tsan_acquire != nullptr; }

// x86-64 enters a handler with the default rounding and exception masks, and a jump keeps them.
void restore_floating_point_modes([[maybe_unused]] void* context) {
#if defined(__x86_64__) && !defined(TREFOIL_SEAM)
  if (signals_are_delayed()) return;
  const auto* saved = static_cast<ucontext_t*>(context)->uc_mcontext.fpregs;
  asm volatile("ldmxcsr %0\n\tfldcw %1" : : "m"(saved->mxcsr), "m"(saved->cwd));
#endif
}

void on_signal(int /*signal*/, siginfo_t* /*info*/, void* context) {
  thread_record* thread = this_thread;
  if (thread == nullptr) return;
  atomic<word>& announcement = thread->announcements[debra_plus_attempt];
  if ((announcement.load() & doomed) == 0) return;
  recovery_state& state = states[thread->id];
  if (state.shields.load(relaxed) != 0 || state.recovery_point.load(relaxed) == nullptr) {
    announcement.fetch_or(harmless);
    return;
  }
  restore_floating_point_modes(context);
  jump_to_recovery(state);
}

struct sigaction action_of(int signal) {
  struct sigaction action{};
  sigaction(signal, nullptr, &action);
  return action;
}

bool membarrier(int command) {
  const int saved_errno = errno;
  const bool done = syscall(SYS_membarrier, command, 0, 0) == 0;
  errno = saved_errno;
  return done;
}

// Makes each thread that has a signal pending take it next. Returns false if that cannot be done.
bool force_delivery() {
#ifdef TREFOIL_SEAM
  return true;
#else
  return !signals_are_delayed() && membarrier(MEMBARRIER_CMD_PRIVATE_EXPEDITED);
#endif
}

// Sends the signal. Returns whether the thread can run nothing but the handler next.
bool corner(unsigned id, [[maybe_unused]] int signal) {
#ifdef TREFOIL_SEAM
  return interrupt(thread_records().data() + id, [] { on_signal(0, nullptr, nullptr); });
#else
  const int saved_errno = errno;
  const bool sent = syscall(SYS_tgkill, getpid(), states[id].kernel_id.load(), signal) == 0;
  errno = saved_errno;
  return sent && force_delivery();
#endif
}

// Returns whether `other` is now harmless. Without membarrier, it is once its handler has run.
bool neutralize(thread_record& thread, thread_record& other, word announced) {
  atomic<word>& announcement = other.announcements[debra_plus_attempt];
  const int signal = debra_plus_signal();
  if (action_of(signal).sa_sigaction != on_signal) return false;
  word doom = announced;  // of this one attempt, so the last step cannot flag a later one
  if ((announced & doomed) == 0) {
    doom = thread.next_serial() * epoch_increment | doomed;
    if (!compare_and_set(announcement, announced, doom)) return false;
  } else if (!force_delivery()) {
    return false;  // more signals would only pile up
  }
  const auto id = static_cast<unsigned>(&other - (&thread - thread.id));
  return corner(id, signal) && compare_and_set(announcement, doom, doom | harmless);
}

// Runs on a thread's first attempt with this record.
[[gnu::noinline]] void enlist(thread_record& thread) {
  own_kernel_id = static_cast<int>(syscall(SYS_gettid));
  states[thread.id].kernel_id.store(own_kernel_id);
  sigset_t ours;
  sigemptyset(&ours);
  sigaddset(&ours, debra_plus_signal());
  pthread_sigmask(SIG_UNBLOCK, &ours, nullptr);
  for (unsigned used = states_used.load(); used <= thread.id;) {
    if (states_used.compare_exchange_weak(used, thread.id + 1)) break;
  }
}

void reset_in_child() {
  own_kernel_id = 0;
  for (unsigned id = 0; id < states_used.load(); ++id) {
    if (this_thread != nullptr && this_thread->id == id) continue;
    states[id].recovery_point.store(nullptr);
    states[id].shields.store(0);
    states[id].hazard_count.store(0);
  }
  if (this_thread != nullptr) enlist(*this_thread);
}

}  // namespace

constinit recovery_state* const recovery_states = states;

void install_neutralization_handler() {
  if (installed.load()) return;
  const int signal = debra_plus_signal();
  struct sigaction action = action_of(signal);
  if (action.sa_sigaction != on_signal && action.sa_handler != SIG_DFL &&
      action.sa_handler != SIG_IGN) {
    throw std::runtime_error("trefoil: signal " + std::to_string(signal) +
                             " already has a handler; give debra_plus another with "
                             "trefoil::set_debra_plus_signal");
  }
  action.sa_sigaction = on_signal;
  action.sa_flags = SA_SIGINFO | SA_RESTART | SA_NODEFER;  // so a jump has no mask to restore
  sigemptyset(&action.sa_mask);
  if (sigaction(signal, &action, nullptr) != 0) {
    throw std::runtime_error("trefoil: the system refuses a handler for signal " +
                             std::to_string(signal));
  }
  membarrier(MEMBARRIER_CMD_REGISTER_PRIVATE_EXPEDITED);
  if (!installed.exchange(true)) pthread_atfork(nullptr, nullptr, reset_in_child);
}

bool run_neutralizable(thread_record& thread, bool (*body)(void*), void* context) {
  recovery_state& state = states[thread.id];
  if (own_kernel_id == 0 || state.kernel_id.load(relaxed) != own_kernel_id) [[unlikely]] {
    enlist(thread);
  }
  const struct withdrawal {
    thread_record& thread;
    ~withdrawal() {
      thread.announcements[debra_plus_attempt].store(0, release);  // partner: `try_advance`
      std::atomic_signal_fence(std::memory_order_seq_cst);
      states[thread.id].recovery_point.store(nullptr, relaxed);
    }
  } on_exit{thread};

  sigjmp_buf recovery_point;
  if (sigsetjmp(recovery_point, 0) != 0) {
    state.hazard_count.store(0, release);                     // partner: the scan in `hazards`
    thread.announcements[debra_plus_hold].store(0, release);  // any hold began in this attempt
    return false;
  }
  state.recovery_point.store(&recovery_point, relaxed);
  thread.announcements[debra_plus_attempt].exchange(
      debra_plus_clock.now.load());  // as in `announcing`
  return body(context);
}

void jump_to_recovery(recovery_state& state) noexcept {
  siglongjmp(*static_cast<sigjmp_buf*>(state.recovery_point.load(relaxed)), 1);
}

bool debra_plus_reclaimer::try_advance(thread_record& thread) noexcept {
  return debra_plus_clock.try_advance(
      thread, debra_plus_attempt, [&](thread_record& other, word epoch) {
        if (lags(other.announcements[debra_plus_hold].load(), epoch)) return true;
        const word announced = other.announcements[debra_plus_attempt].load();
        if ((announced & harmless) != 0 || !lags(announced, epoch)) return false;
        if ((announced & doomed) == 0 && announced > epoch) return true;
        return pace(thread).failed_advances < tuning::failures_before_neutralizing ||
               !neutralize(thread, other, announced);
      });
}

hazard_filter debra_plus_reclaimer::hazards() noexcept {
  hazard_filter filter;
  for (int pass = 0; pass < 2; ++pass) {
    for (const recovery_state& state : std::span(recovery_states, thread_records().size())) {
      const unsigned count = state.hazard_count.load();
      if (count > std::size(state.hazards)) {
        filter.add_everything();
        return filter;
      }
      for (unsigned i = 0; i < count; ++i) filter.add(state.hazards[i].load());
    }
  }
  return filter;
}

}  // namespace detail

int debra_plus_signal() noexcept {
  const int chosen = detail::chosen_signal.load();
  return chosen != 0 ? chosen : SIGRTMIN + 6;
}

void set_debra_plus_signal(int signal) {
  if (signal != SIGUSR1 && signal != SIGUSR2 && signal != SIGURG && signal != SIGQUIT &&
      (signal < SIGRTMIN || signal > SIGRTMAX)) {
    throw std::invalid_argument("trefoil: debra_plus cannot use signal " + std::to_string(signal) +
                                "; use SIGUSR1, SIGUSR2, SIGURG, SIGQUIT or a real-time signal");
  }
  if (detail::installed.load() && signal != debra_plus_signal()) {
    throw std::logic_error("trefoil: debra_plus already uses signal " +
                           std::to_string(debra_plus_signal()) +
                           "; set another before its first map is made");
  }
  detail::chosen_signal.store(signal);
}

}  // namespace trefoil
