// Errors in what the user asked for. Each is one line that names the cause.
#pragma once

#include <stdexcept>
#include <string>
#include <string_view>

namespace trefoil::bench {

struct usage_error : std::runtime_error {
  using std::runtime_error::runtime_error;
};

// Finds the element of `choices` whose name_of(element) is `name`, or lists the valid names.
template <class Choices, class NameOf>
const auto& choose(std::string_view what, std::string_view name, const Choices& choices,
                   NameOf name_of) {
  std::string valid;
  for (const auto& choice : choices) {
    if (name_of(choice) == name) return choice;
    valid.append(valid.empty() ? "" : ", ").append(name_of(choice));
  }
  throw usage_error(std::string("unknown ").append(what).append(" '").append(name) +
                    "'; choose from " + valid);
}

// Text from outside, made safe for a terminal.
inline std::string printable(std::string text) {
  for (char& c : text) {
    if (static_cast<unsigned char>(c) < ' ' || c == '\x7f') c = '?';
  }
  return text;
}

}  // namespace trefoil::bench
