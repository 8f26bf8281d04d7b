// Lets one thread at a time run alone.
//
// Threads take turns in order of arrival. The one that has the turn may stop the world: it sends
// `park_signal` to each thread that is running the program, and the handler waits in `rejoin`.
// Everything here is safe in a signal handler.
#pragma once

#include <csignal>

namespace trefoil::emulator::world {

// Ignored by default, so one that arrives after the emulator has gone is harmless.
inline constexpr int park_signal = SIGURG;

// Throws std::system_error if the kernel cannot stop threads.
void prepare();

void take_turn() noexcept;
void end_turn() noexcept;

// For the holder of the turn. After `stop`, no other thread executes an instruction of the program.
void stop() noexcept;
void resume() noexcept;

// A handler calls `withdraw` on entry, which spares it the signal, and `rejoin` before it returns
// to the program, which waits while the world is stopped.
void withdraw() noexcept;
void rejoin() noexcept;

struct scoped_turn {
  scoped_turn() noexcept { take_turn(); }
  ~scoped_turn() { end_turn(); }
  scoped_turn(const scoped_turn&) = delete;
  scoped_turn& operator=(const scoped_turn&) = delete;
};

}  // namespace trefoil::emulator::world
