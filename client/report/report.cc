#include "client/report/report.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <sstream>

#include "client/formats/json.h"
#include "client/job/physics_traits.h"
#include "client/report/figure.h"
#include "client/report/figures.h"
#include "client/report/page.h"
#include "client/report/parameters.h"
#include "common/messages.h"
#include "common/text.h"

namespace pdeinv::client {
namespace {

std::string verdict_banner(const v1::Job& job) {
  if (!job.has_verdict()) {
    return "<section class=\"verdict\">" + element("h2", "No verdict") +
           element("p",
                   has_ended(job) ? "This model has not been judged." : "The job has not ended.") +
           "</section>\n";
  }
  const v1::Verdict& verdict = job.verdict();
  std::string html = element("h2", "Verdict: " + headline(verdict));
  if (verdict.has_unexplained()) {
    html += element(
        "p",
        fmt::format("The starting model left {}{}.{}", format_percent(verdict.start_unexplained()),
                    verdict.noise() > 0
                        ? ", and about " + format_percent(verdict.noise()) + " looks like noise"
                        : "",
                    verdict.reasons().empty() ? " Nothing in the data speaks against this model, "
                                                "though they cannot show every error."
                                              : ""));
  }
  std::string reasons;
  for (const std::string& reason : verdict.reasons()) reasons += element("li", reason);
  if (!reasons.empty()) html += "<ul>" + reasons + "</ul>";
  return fmt::format("<section class=\"verdict {}\">{}</section>\n", short_name(verdict.grade()),
                     html);
}

std::string overview(const Result& result) {
  const v1::Job& job = result.job;
  const v1::JobSpec& spec = result.spec;
  std::string line = fmt::format("Job {}: {}", job.id(), short_name(job.state()));
  if (job.state() == v1::Job::STATE_SUCCEEDED)
    line += fmt::format(" ({})", short_name(job.stop_reason()));
  line += " · " + (is_study(spec) ? short_name(spec.task()) : describe_method(spec));
  if (spec.stages_size() > 1) line += fmt::format(" · {} stages", spec.stages_size());
  if (traits_of(spec).has_iterative_solves) line += " · iterative solves";
  if (spec.has_ranks()) line += fmt::format(" · {} ranks", spec.ranks());
  if (!job.parent_id().empty()) line += " · resumes " + job.parent_id();
  std::string html = element("p", line, "aside");
  if (!job.message().empty()) html += element("p", job.message(), "warning");
  for (const std::string& warning : job.warnings()) html += element("p", warning, "warning");
  if (!job.has_latest()) return html;

  const auto tile = [&](const std::string& label, const std::string& value) {
    html += "<div>" + element("dt", label) + element("dd", value) + "</div>";
  };
  const v1::IterationRecord& latest = job.latest();
  html += "<dl class=\"figures\">";
  if (latest.has_rank()) {
    tile("Rank", std::to_string(latest.rank()));
    tile("Resolved directions", fmt::format("{:.1f}", latest.resolved_directions()));
    tile("Noise", fmt::format("{:.3g}", latest.noise()));
  } else {
    tile("Iterations", std::to_string(latest.iteration()));
    tile("Objective", fmt::format("{:.5g}", latest.objective()));
  }
  tile("Data misfit", fmt::format("{:.4g}", latest.data_misfit()));
  // The latest record may be of a polarization or a repeat.
  const std::vector<FittedReadings> sets = fitted_readings(result);
  if (latest.has_chi2())
    tile("χ²", fmt::format("{:.3g}", sets.size() > 1 ? sets.front().chi2() : latest.chi2()));
  if (!sets.empty()) tile("RMS", sets.front().rms());
  const v1::IterationRecord& first = result.records.empty() ? latest : result.records.front();
  if (latest.has_model_error() && latest.parameter_errors().empty())
    tile("Model error", fmt::format("{:.4g} → {:.4g}", first.model_error(), latest.model_error()));
  for (const std::string& name : job.parameters()) {
    const auto start = first.parameter_errors().find(name);
    if (start == first.parameter_errors().end() || !(start->second > 0)) continue;
    tile("Error left in " + name,
         format_percent(latest.parameter_errors().at(name) / start->second));
  }
  tile("PDE solves", std::to_string(latest.pde_solves()));
  tile("Factorizations", std::to_string(latest.factorizations()));
  tile("Seconds", fmt::format("{:.2f}", latest.seconds()));
  return html + "</dl>\n";
}

std::string models_section(const Result& result) {
  const bool is_earth = traits_of(result.spec).hangs_from_ground;
  const std::vector<ResultParameter> parameters = parameters_and_ratios(result);
  std::string html = element("h2", "Models");
  for (const ResultParameter& parameter : parameters) {
    if (parameter.is_water()) continue;
    std::vector<ModelPanel> panels;
    const auto add = [&](const char* title, const std::string& role) {
      if (const NdArray* values = parameter.find(result, role))
        panels.push_back({title, values, role == "model",
                          role == "model" ? parameter.find(result, "coverage") : nullptr});
    };
    // A uniform earth is no picture.
    if (!parameter.is_held && (!is_earth || !is_uniform(parameter.find(result, "initial"))))
      add("Initial", "initial");
    const bool has_succeeded = result.job.state() == v1::Job::STATE_SUCCEEDED;
    add(parameter.is_held ? "Held" : has_succeeded ? "Final" : "Latest", "model");
    add("Reference", "reference");
    if (panels.empty()) continue;
    if (std::ranges::count(parameters, false, &ResultParameter::is_water) > 1)
      html += element("h3", parameter.name);
    html += models_figure(result, parameter.name, panels);
  }
  if (std::ranges::none_of(parameters, [&](const ResultParameter& parameter) {
        return parameter.find(result, "coverage") != nullptr;
      }))
    return html;
  return html + element("p",
                        fmt::format("The model fades where the {} hardly depend on it.",
                                    is_earth ? "readings" : "data"),
                        "aside");
}

std::string job_section(const v1::JobSpec& spec) {
  std::string lines;
  std::istringstream json(message_json(spec));
  for (std::string line; std::getline(json, line);) lines += escape_markup(line) + "\n";
  return element("h2", "Job") + "<details>" +
         element("summary", "Every key, with the defaults that were used") + "<pre>" + lines +
         "</pre></details>\n";
}

}  // namespace

std::string describe_formulation(const v1::Method& method) {
  std::string text = short_name(method.formulation());
  if (method.has_lambda()) text += fmt::format(", lambda {:g}", method.lambda());
  if (method.lambda_continuation()) text += " and up";
  if (!method.lambda_schedule().empty()) text += ", scheduled lambda";
  return text;
}

std::string describe_method(const v1::JobSpec& spec) {
  const v1::Method& method = spec.stages().empty() ? spec.method() : *spec.stages().rbegin();
  return describe_formulation(method) + " · " + short_name(method.optimizer());
}

std::string report_html(const Result& result) {
  if (is_study(result.spec)) {
    return html_page(result.job.name().empty() ? "Study" : result.job.name(),
                     study_banner(result) + overview(result) + study_section(result) +
                         review_section(result.spec.survey()) + job_section(result.spec));
  }
  std::string body = verdict_banner(result.job) + overview(result) + models_section(result);
  if (!result.records.empty()) {
    body += element("h2", "Convergence") + convergence_figure({{"", &result.records}});
  }
  body +=
      data_fit_section(result) + review_section(result.spec.survey()) + job_section(result.spec);
  return html_page(result.job.name().empty() ? "Inversion" : result.job.name(), body);
}

}  // namespace pdeinv::client
