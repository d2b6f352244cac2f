#include <fmt/format.h>

#include <algorithm>

#include "client/records/findings.h"
#include "client/report/figures.h"
#include "client/report/page.h"

namespace pdeinv::client {

std::string review_section(const v1::Survey& survey) {
  constexpr std::ptrdiff_t kMostOpenRows = 15;
  constexpr std::ptrdiff_t kMostRows = 1000;
  if (survey.findings().empty()) return "";
  const std::vector<std::vector<std::string>> rows = findings_table(survey);
  const auto table = [&](std::ptrdiff_t first, std::ptrdiff_t end) {
    std::vector part(1, rows.front());
    part.insert(part.end(), rows.begin() + first, rows.begin() + std::min(end, std::ssize(rows)));
    return html_table(part);
  };
  std::string html = element("h2", "Review of the records") +
                     element("p", "Sources, receivers and traces are counted from 1.", "aside") +
                     table(1, kMostOpenRows + 1);
  if (const std::ptrdiff_t more = survey.findings_size() - kMostOpenRows; more > 0)
    html += "<details>" +
            element("summary", fmt::format("{} more, which review.csv lists too", more)) +
            table(kMostOpenRows + 1, kMostRows) + "</details>\n";
  return html;
}

}  // namespace pdeinv::client
