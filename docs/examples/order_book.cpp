// An order book. Buyers match against it atomically, while a reader takes snapshots.
#include <trefoil/trees/btree_map.hpp>

#include <algorithm>
#include <iostream>
#include <thread>
#include <tuple>
#include <vector>

enum class kind { offer, holding };

// An offer is (offer, price, number), so the cheapest and then the oldest comes first. What a buyer
// has bought is (holding, buyer, 0). Each maps to a number of shares.
using key = std::tuple<kind, int, int>;
using book = trefoil::btree_map<key, int>;

// Buys `wanted` shares at up to `limit` each: all of them, or none.
bool buy(book& market, int buyer, int wanted, int limit) {
  return market.transact([&](book::transaction_type& transaction) {
    std::vector<std::pair<key, int>> left_over;  // in here, since this may run more than once
    int missing = wanted;
    transaction.scan({kind::offer, 0, 0}, {kind::offer, limit + 1, 0},
                     [&](const key& offer, int shares) {
                       const int taken = std::min(shares, missing);
                       left_over.emplace_back(offer, shares - taken);
                       return (missing -= taken) > 0;
                     });
    if (missing > 0) return false;
    for (const auto& [offer, shares] : left_over) {
      shares == 0 ? transaction.erase(offer) : transaction.insert_or_assign(offer, shares);
    }
    const key holding{kind::holding, buyer, 0};
    transaction.insert_or_assign(holding, transaction.get(holding).value_or(0) + wanted);
    return true;
  });
}

int main() {
  book market;
  for (int number = 0; number < 1000; ++number)
    market.insert({kind::offer, 100 + number % 10, number}, 10);

  bool adds_up = true;
  {
    const auto keep_buying = [&](int buyer) {
      while (buy(market, buyer, 7, 104)) {
      }
    };
    const std::jthread first(keep_buying, 1);
    const std::jthread second(keep_buying, 2);
    for (int report = 0; report < 100; ++report) {
      int shares = 0;
      for (const auto& entry : market.snapshot()) shares += entry.second;
      adds_up = adds_up && shares == 10'000;
    }
  }

  int sold = 0;
  market.scan_from({kind::holding, 0, 0},
                   [&](const key& /*holding*/, int shares) { sold += shares; });
  std::cout << sold << " shares sold; "
            << market.count_range({kind::offer, 0, 0}, {kind::holding, 0, 0}) << " offers left; "
            << (adds_up ? "every report added up" : "a report was wrong") << '\n';
}
