#include "client/report/page.h"

#include <fmt/core.h>

#include "client/report/figure.h"

namespace pdeinv::client {
namespace {

constexpr const char* kStyle = R"(
body { font: 15px/1.45 system-ui, sans-serif; color: #20252d; background: #fff;
       max-width: 1040px; margin: 24px auto; padding: 0 20px; }
h1 { font-size: 26px; margin: 0; overflow-wrap: anywhere; }
h2 { font-size: 18px; margin: 26px 0 4px; padding-bottom: 4px; border-bottom: 1px solid #dde1e7; }
svg { display: block; width: 100%; }
.aside { color: #5b6472; margin: 4px 0; }
.warning { background: #fff5dc; border-left: 4px solid #e0a100; padding: 6px 12px; margin: 8px 0; }
.verdict { background: #f3f5f8; border-left: 8px solid #5b6472; border-radius: 6px; padding: 10px 16px; margin: 12px 0; }
.verdict.good { background: #e6f5ea; border-color: #1f8a44; }
.verdict.doubtful { background: #fff0c7; border-color: #d98e00; }
.verdict.bad { background: #fde6e4; border-color: #c62f26; }
.verdict h2 { margin: 0; padding: 0; border: 0; }
.verdict p, .verdict ul, .verdict li { margin: 4px 0; }
.figures { display: flex; flex-wrap: wrap; gap: 8px; margin: 14px 0; }
.figures div { flex: 1; background: #f3f5f8; border-radius: 6px; padding: 8px 12px; white-space: nowrap; }
.figures dt { color: #5b6472; font-size: 12px; }
.figures dd { margin: 0; font-size: 18px; font-weight: 600; }
table { border-collapse: collapse; margin: 10px 0; }
th, td { padding: 4px 9px; font-size: 14px; text-align: right; border-bottom: 1px solid #e6e9ee; }
th:nth-child(-n+2), td:nth-child(-n+2) { text-align: left; }
summary { cursor: pointer; margin: 6px 0; }
pre { background: #f3f5f8; padding: 12px; overflow: auto; font-size: 13px; }
)";

}  // namespace

std::string element(const std::string& tag, const std::string& text, const std::string& css_class) {
  return fmt::format("<{0}{1}>{2}</{0}>\n", tag,
                     css_class.empty() ? "" : " class=\"" + css_class + "\"", escape_markup(text));
}

std::string html_page(const std::string& title, const std::string& body) {
  return fmt::format(R"(<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
      content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
{}<style>{}</style>
</head>
<body>
{}{}</body>
</html>
)",
                     element("title", title), kStyle, element("h1", title), body);
}

std::string html_table(const std::vector<std::vector<std::string>>& rows) {
  std::string html = "<table>";
  for (const std::vector<std::string>& cells : rows) {
    html += "<tr>";
    for (const std::string& cell : cells)
      html += element(&cells == &rows.front() ? "th" : "td", cell);
    html += "</tr>\n";
  }
  return html + "</table>\n";
}

}  // namespace pdeinv::client
