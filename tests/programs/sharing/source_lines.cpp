#include "tests/programs/sharing/source_lines.hpp"

#include <unistd.h>

#include <cstdio>
#include <stdexcept>
#include <string_view>

namespace trefoil::sharing {
namespace {

// Relative to the project. Empty if the frame says nothing about what is written.
std::string_view telling_place(std::string_view frame) {
  frame = frame.substr(0, frame.find_first_of(" \n", frame.rfind(':')));
  if (frame.find("/platform/atomics.hpp:") != std::string_view::npos) return {};
  for (const std::string_view root : {INCLUDE_DIR "/trefoil/", SOURCE_DIR "/"}) {
    if (frame.starts_with(root)) return frame.substr(root.size());
  }
  return {};
}

std::string_view file_of(std::string_view place) { return place.substr(0, place.rfind(':')); }

}  // namespace

source_lines::source_lines(const std::vector<call_chain>& writers) {
  for (const call_chain& writer : writers) {
    for (const std::uintptr_t address : writer) {
      if (address != 0) frames_[address];
    }
  }
  if (frames_.empty()) return;

  std::string command = "'" ADDR2LINE "' -a -i -e /proc/" + std::to_string(getpid()) + "/exe";
  char text[4096];
  for (const auto& [address, frames] : frames_) {
    std::snprintf(text, sizeof text, " %#zx", address - 1);  // inside the call
    command += text;
  }
  FILE* answers = popen(command.c_str(), "r");
  if (answers == nullptr) throw std::runtime_error("cannot start " ADDR2LINE);
  for (std::uintptr_t address = 0; std::fgets(text, sizeof text, answers) != nullptr;) {
    if (std::string_view(text).starts_with("0x")) {
      address = std::stoull(text, nullptr, 16) + 1;
    } else if (const std::string_view place = telling_place(text); !place.empty()) {
      frames_[address].emplace_back(place);
    }
  }
  if (pclose(answers) != 0) throw std::runtime_error(ADDR2LINE " failed; it is part of binutils");
}

std::string source_lines::name_of(const call_chain& writer) const {
  std::string innermost;
  for (const std::uintptr_t address : writer) {
    if (address == 0) break;
    for (const std::string& place : frames_.at(address)) {
      if (innermost.empty()) innermost = place;
      if (file_of(place) != file_of(innermost) && !place.starts_with("tests/")) {
        return innermost.append(" from ").append(place);
      }
    }
  }
  return innermost.empty() ? "an unknown line" : innermost;
}

}  // namespace trefoil::sharing
