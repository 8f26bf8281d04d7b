// Routes a text among separators whose codes tie with its own, without leaving the node.
//
// The separators with one code form a run. Each is kept as the length that it shares with the one
// before, and a tail of the bytes that follow; the first of a run shares what its code covers. A
// search knows how much its text shares with the last separator that it passed. If the next shares
// more with that one it is passed too, and if less it is the goal; only otherwise is its tail read.
// So each byte of the text is compared about once, however many levels of prefixes there are.
//
// Room for tails is limited. One that was cut short and matches to its end is read on from the
// separator itself.
#pragma once

#include <trefoil/trees/detail/codes/text_coding.hpp>
#include <trefoil/trees/detail/keys/search_kernels.hpp>

#include <span>

namespace trefoil::detail::btree {

template <unsigned Separators>
class tie_breaker {
 public:
  // `texts` are those of the separators with these `codes`.
  void build(std::span<const code> codes, unsigned skip, const std::string_view* texts) noexcept {
    const auto continues_run = [&](std::size_t i) {
      return i > 0 && i < codes.size() && codes[i] == codes[i - 1];
    };
    for (unsigned i = 0; i < codes.size(); ++i) {
      shared_[i] = capped_length(continues_run(i) ? shared_length(texts[i - 1], texts[i])
                                                  : std::min(covered(skip), texts[i].size()));
    }
    whole_tails_ = 0;
    starts_[0] = 0;
    for (unsigned i = 0; i < codes.size(); ++i) {
      const std::string_view tail = texts[i].substr(shared_[i]);
      std::size_t kept =
          std::min(tail.size(), room - starts_[i] - least_tail * (codes.size() - 1 - i));
      if (continues_run(i)) {
        // A text seldom shares much more with a separator than its neighbours do.
        const unsigned longest =
            continues_run(i + 1) ? std::max(shared_[i + 1], shared_[i]) : shared_[i];
        kept = std::min(kept, longest - shared_[i] + least_tail);
      }
      tail.copy(tails_ + starts_[i], kept);
      starts_[i + 1] = static_cast<std::uint8_t>(starts_[i] + kept);
      whole_tails_ |= slot_mask{kept == tail.size()} << i;
    }
  }

  struct result {
    unsigned index;  // the separators before this one are before the text
    bool is_final;   // the text is known to be before this one, if there is one
  };

  // The run of the text's code begins at `index`. `text_at(i)` is the text of separator i.
  template <bool Descends, class TextAt>
  result route(std::span<const code> codes, unsigned skip, unsigned index, std::string_view text,
               TextAt text_at) const noexcept {
    if (text.size() < covered(skip)) return {index, false};  // its code was filled up with zeros
    const code own = codes[index];
    for (unsigned matched = shared_[index]; index < codes.size() && codes[index] == own; ++index) {
      if (shared_[index] > matched) continue;
      if (shared_[index] < matched) break;
      const std::string_view rest(text.data() + matched, text.size() - matched);
      std::string_view tail(tails_ + starts_[index], tails_ + starts_[index + 1]);
      std::size_t same = shared_length(rest, tail);
      if (same == tail.size() && (whole_tails_ >> index & 1) == 0) [[unlikely]] {
        tail = text_at(index).substr(matched);
        same = shared_length(rest, tail);
      }
      if (same == rest.size() && same == tail.size()) return {index, false};
      if ((symbol_at(rest, same) < symbol_at(tail, same)) != Descends) break;
      matched = capped_length(matched + same);
    }
    return {index, true};
  }

 private:
  static constexpr std::size_t room = 7 * (Separators + 1);
  static constexpr std::size_t least_tail = 2;

  static std::size_t covered(unsigned skip) noexcept { return std::size_t{skip} + sizeof(code); }

  static int symbol_at(std::string_view text, std::size_t index) noexcept {
    return index < text.size() ? static_cast<unsigned char>(text[index]) : -1;
  }

  unsigned shared_[Separators];
  slot_mask whole_tails_;
  std::uint8_t starts_[Separators + 1];
  char tails_[room];
};

}  // namespace trefoil::detail::btree
